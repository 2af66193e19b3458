"""Self-contained web pages, from the Jinja2 templates in ``templates/``."""
