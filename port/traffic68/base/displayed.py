"""How a result shows itself in a notebook. matplotlib and Jinja2 load only when it does."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Displayed:
    """The base of the results that have a picture and a form in HTML."""

    def plot(self) -> "Figure":
        """The result's picture, as a matplotlib Figure."""
        from traffic68.views.show import figure_of

        return figure_of(self)

    def _repr_html_(self) -> str:
        from traffic68.views.show import html_of

        return html_of(self)
