"""The rule that judges a published figure. It is written here in words and in code, together."""

from traffic68.studies.printed import Printed
from traffic68.studies.published import Published, how_computed

NEAR_ENOUGH_FOR_A_SEARCH = 0.001

RULES = {
    "reproduced": (
        "agrees, and played no part in choosing an input or a constant. To agree is to equal the "
        'printed digits, rounded or chopped; or, where the report says "more than", to be more'
    ),
    "fitted": (
        "agrees, but was used to choose an input or a constant, or follows from a figure that was. "
        "After a random search over several constants, "
        f"within {NEAR_ENOUGH_FOR_A_SEARCH:.1%} counts as agreeing"
    ),
    "restated": "agrees, but is only a sum or a difference of the inputs",
    "differs": "was recomputed, and does not agree",
    "inputs-lost": "the inputs were in figures that are lost, so nothing was computed",
}


def verdict(figure: Published, computed: float) -> str:
    """One of `RULES`, for a figure that has been recomputed."""
    if not _agrees(figure, computed):
        return "differs"
    if figure.restates:
        return "restated"
    return "fitted" if figure.spent_on else "reproduced"


def reason(figure: Published, computed: float) -> str:
    """Why the figure has its verdict. One that agrees only by an exception says so."""
    outcome = verdict(figure, computed)
    if outcome == "differs":
        return figure.cause
    if outcome == "restated":
        return figure.restates
    if outcome == "fitted":
        sentences = [choice.what for choice in figure.spent_on]
    else:
        sentences = [how_computed(figure.example)]
    if figure.at_least:
        sentences.append(f"The report says only that it is more than {figure.value}.")
    elif not Printed.of(figure.value).agrees_with(computed):
        sentences.append(f"It is within {NEAR_ENOUGH_FOR_A_SEARCH:.1%}, but not equal.")
    return " ".join(sentences)


def _agrees(figure: Published, computed: float) -> bool:
    printed = Printed.of(figure.value)
    if figure.at_least:
        return computed > printed.value
    was_searched_for = any(choice.random_sets for choice in figure.spent_on)
    is_near = abs(computed - printed.value) <= NEAR_ENOUGH_FOR_A_SEARCH * printed.value
    return printed.agrees_with(computed) or (was_searched_for and is_near)
