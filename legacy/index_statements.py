"""Prints ``statements.md`` from the comments in the translated programs.

python legacy/index_statements.py > legacy/statements.md
"""

import re
from collections import defaultdict
from pathlib import Path

PROGRAMS = Path(__file__).resolve().parents[1] / "port" / "traffic68" / "programs"
FILES = {
    "assignment": ("assignment",),
    "investment": ("investment", "endings"),
    "budget": ("budget", "endings"),
}


def scan(program: str) -> tuple[dict[str, list[int]], list[tuple[str, str]]]:
    """The statement numbers in each function, and each quirk with its function."""
    statements: dict[str, list[int]] = defaultdict(list)
    quirks = []
    for module in FILES[program]:
        function = ""
        for line in (PROGRAMS / f"{module}.py").read_text().splitlines():
            if match := re.match(r"def (\w+)", line):
                function = match[1] if module == program else f"{module}.{match[1]}"
            if function and (match := re.search(r"# (\d+(, \d+)*)\b", line)):
                statements[function] += map(int, match[1].split(", "))
            if match := re.search(r"# quirk: (.*)", line):
                quirks.append((function, match[1]))
    return statements, quirks


def index() -> str:
    lines = [
        "# Statements and quirks",
        "",
        "Where each numbered statement of a listing lives in `port/traffic68/programs/`, and the",
        "faults that the translation keeps. `index_statements.py` writes this page from the code.",
        "Output FORMATs are in each module's `FORMATS`, and input FORMATs in `decks/layout.py`.",
    ]
    for program in FILES:
        statements, quirks = scan(program)
        lines += ["", f"## {program}.py", "", "| Function | Statements |", "| --- | --- |"]
        for function, numbers in statements.items():
            lines.append(f"| `{function}` | {', '.join(map(str, sorted(set(numbers))))} |")
        lines += ["", "| Function | Quirk |", "| --- | --- |"]
        lines += [f"| `{function}` | {quirk} |" for function, quirk in quirks]
    return "\n".join(lines) + "\n"


if __name__ == "__main__":
    print(index(), end="")
