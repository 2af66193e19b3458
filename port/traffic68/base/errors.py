"""The one exception that callers need to catch, and a helper for its messages."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """Input was refused. The message names the place and the cause."""


def suggestion(word: str, choices: Iterable[str]) -> str:
    """The sentence that follows an unknown name: the nearest known one, or all of them."""
    known = {choice.lower(): choice for choice in choices}
    if close := get_close_matches(word.lower(), known, n=1):
        return f"Did you mean {known[close[0]]}?"
    return f"Expected one of: {', '.join(known.values())}."
