"""Sphinx's settings for ``make docs``. The README is the front page, and orders the others."""

import re
from typing import Any

from sphinx.ext.napoleon import GoogleDocstring

project = html_title = "traffic68"
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinxarg.ext"]
root_doc = "README"
include_patterns = ["README.md", "docs/*.md", "legacy/*.md"]
myst_enable_extensions = ["html_image"]
myst_heading_anchors = 3
autodoc_member_order = "bysource"
autodoc_typehints = highlight_language = "none"
autodoc_default_options = {"no-value": True}
default_role = "literal"
smartquotes = False  # They would turn the two hyphens of a flag into a dash.
html_theme = "furo"
html_show_copyright = html_copy_source = False


def add_contents(app: Any, page: str, source: list[str]) -> None:
    """The pages that a README's last table links to become its part of the site's menu."""
    if page.endswith("README"):
        rows = "\n".join(re.findall(r"(?m)^\| \[.*?\|", source[0]))
        pages = "\n".join(dict.fromkeys(re.findall(r"\]\(([\w/-]+)\.md\)", rows)))
        source[0] += f"\n```{{toctree}}\n:hidden:\n{pages}\n```\n"


def read_sections(app: Any, kind: str, name: str, obj: Any, options: Any, lines: list[str]) -> None:
    """Read ``Args:`` and the like. In an attribute, napoleon would take any colon for a type."""
    if kind in ("function", "class"):
        lines[:] = GoogleDocstring(lines).lines()


def hide_constructors(app: Any, kind: str, name: str, obj: Any, *_: Any) -> tuple[str, str] | None:
    """Users make only the classes whose docstrings list their arguments."""
    return ("", "") if kind == "class" and "Args:" not in obj.__doc__ else None


def setup(app: Any) -> None:
    app.connect("autodoc-process-signature", hide_constructors)
    app.connect("autodoc-process-docstring", read_sections)
    app.connect("source-read", add_contents)
