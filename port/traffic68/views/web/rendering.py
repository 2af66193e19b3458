"""Fills in the templates. Every value is escaped, unless it is markup that we made ourselves."""

from functools import cache

from jinja2 import Environment, PackageLoader, StrictUndefined

from traffic68.base.numbers import distance, number
from traffic68.base.version import __version__
from traffic68.views.tables import STAND_IN


def render_template(name: str, /, **values: object) -> str:
    return _environment().get_template(name).render(values)


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader("traffic68.views.web"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    environment.globals.update(version=__version__, STAND_IN=STAND_IN, distance=distance)
    environment.filters.update(number=number)
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "ensure_ascii": False}
    return environment
