"""The names at the head of a table of links, and what each stands for."""

import re

COLUMNS = (
    "tail",
    "head",
    "capacity",
    "length",
    "free-flow time",
    "B",
    "power",
    "speed",
    "toll",
    "type",
)

# What people call each column, in lower case and without blanks, punctuation or units.
_SPELLINGS = {
    "tail": r"(init|tail|from|start|source|origin|up).*|[aiu](node)?",
    "head": r"(term|head|end|target|dest|down).*|(to|[bjv])(node.*)?",
    "capacity": r"cap.*",
    "length": r"len.*|dist.*",
    "free-flow time": r"(?!.*speed)(.*time.*|ff.*|freeflow.*)|t0",
    "B": r"(bpr)?(b|alpha)",
    "power": r"(bpr)?(pow.*|beta|exp.*)",
    "speed": r".*speed.*",
    "toll": r"toll.*",
    "type": r".*type|class",
}

_UNITS = re.compile(r"\([^()]*\)|\[[^\[\]]*\]")

# Where blanks separate the columns, these are the blanks that lie inside a name.
_INNER_BLANKS = re.compile(
    r"(?i) (?=node\b|limit\b)|(?:(?<=free)|(?<=flow)|(?<=link)|(?<=travel)|(?<=unnamed:)) "
)

_LONGEST = 1000  # characters; a longer comment is no heading
_LEAST_RECOGNISED = 4


def names_in(line: str) -> list[str]:
    """The column names, if the line is a heading and not some other comment."""
    text = _UNITS.sub("", line.strip(' \t\n~;"')) if len(line) <= _LONGEST else ""
    if "\t" in text:
        cells = text.split("\t")
    elif "," in text:
        cells = text.split(",")
    else:
        cells = _INNER_BLANKS.sub("_", " ".join(text.split())).split()
    names = [cell.strip() for cell in cells if cell.strip()]
    recognised = sum(bool(_meanings(name)) for name in names)
    return names if recognised >= _LEAST_RECOGNISED and 2 * recognised > len(names) else []


def added_columns(names: list[str], required: int) -> list[int]:
    """The positions of any columns, such as an id, that stand before or among the format's own.

    They are known only if the heading names the first ``required`` columns, in the format's order.
    """
    added: list[int] = []
    for position, name in enumerate(names):
        found = position - len(added)
        if found == len(COLUMNS):
            break
        if COLUMNS[found] in _meanings(name):
            continue
        is_needed_later = any(COLUMNS[found] in _meanings(each) for each in names[position:])
        if not is_needed_later:
            return added if found >= required else []
        added.append(position)
    return added if len(names) - len(added) >= required else []


def disagreement(names: list[str]) -> str:
    """How a heading departs from the format's order, or nothing if it does not."""
    misplaced = [
        f"{name!r} over column {position}, which is read as {column}"
        for position, (name, column) in enumerate(zip(names, COLUMNS, strict=False), 1)
        if (meanings := _meanings(name)) and column not in meanings
    ]
    if not misplaced:
        return ""
    found = "; ".join(misplaced)
    return f"the heading is not followed, since the format fixes the order. It has {found}"


def _meanings(name: str) -> list[str]:
    bare = re.sub(r"[\W_]", "", name.lower())
    return [column for column, spelling in _SPELLINGS.items() if re.fullmatch(spelling, bare)]
