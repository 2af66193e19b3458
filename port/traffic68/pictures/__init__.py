"""Pictures and web pages. Only this package imports matplotlib, and only when it is asked for."""
