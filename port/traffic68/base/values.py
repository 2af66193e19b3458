"""What makes results plain values: they can be copied and written as JSON, and show themselves."""

import math
import sys
from typing import TYPE_CHECKING, Any, Protocol

import numpy as np

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Constant:
    """The base of what exists once, such as a computer model or the form of a card.

    These are compared with ``is``. So a copy of one is the thing itself, and a pickle holds only
    its name, which must be a global of its class's module.
    """

    def __reduce__(self) -> str:
        module = sys.modules[type(self).__module__]
        return next(name for name, value in vars(module).items() if value is self)


def plain(value: object) -> Any:
    """Arrays become lists, keys become text, and what is not finite becomes None."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, dict):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


class Views(Protocol):
    """What `traffic68.views.show` does for a result."""

    def text_of(self, result: Any) -> str: ...
    def html_of(self, result: Any) -> str: ...
    def figure_of(self, result: Any, rows: Any = None) -> "Figure": ...
    def verdict_on(self, comparison: Any) -> str: ...


def views() -> Views:
    """Lets a result show itself. It is the one import of a higher layer from a lower one."""
    from traffic68.views import show

    return show


class Result:
    """The base of the results that have a text, a picture and a form for notebooks."""

    def __str__(self) -> str:
        """What the command shows."""
        return views().text_of(self)

    def plot(self) -> "Figure":
        """The result's picture, as a matplotlib Figure."""
        return views().figure_of(self)

    def _repr_html_(self) -> str:
        return views().html_of(self)
