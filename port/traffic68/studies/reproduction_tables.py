"""The reproduction study in words and tables, which the terminal and the web page both show."""

from traffic68.studies.published import record
from traffic68.studies.reproducing import Figure, Reproduction
from traffic68.studies.tables import Table, number

SIGNS = {"reproduced": "✓", "fitted": "≈", "restated": "=", "differs": "≠", "inputs-lost": "∅"}
"""A sign for every verdict. A page should take its signs from here, beside the verdicts' words."""


def title_of(example: str) -> str:
    return str(record()["examples"][example]["title"])


def answer(study: Reproduction) -> str:
    """What holds of the report, in three sentences."""
    counts = study.counts
    return (
        f"Of the report's {len(study.figures)} published figures, {counts['reproduced']} are "
        f"reproduced. Another {counts['fitted']} are fitted, and {counts['differs']} differ. "
        f"The inputs of the other {counts['inputs-lost']} are lost."
    )


def _cells(figure: Figure) -> tuple[str, ...]:
    whole = figure.computed is not None and figure.computed == int(figure.computed)
    style = f",.{figure.decimals + (0 if whole else 2)}f"
    difference = (
        number(figure.difference, f"+{style}") if figure.verdict in ("fitted", "differs") else ""
    )
    return (
        f"{figure.published:,.{figure.decimals}f}",
        number(figure.computed, style),
        difference,
        figure.verdict,
    )


def headline(study: Reproduction) -> Table:
    rows: list[tuple[str, ...]] = []
    previous = ""
    for figure in study.figures:
        if figure.label:
            rows.append(
                (
                    title_of(figure.example) * (figure.example != previous),
                    figure.label,
                    *_cells(figure),
                )
            )
            previous = figure.example
    return Table(
        ("example", "figure", "published", "computed", "off by", "verdict"), rows, "<<>>><"
    )


def every_figure(study: Reproduction) -> Table:
    rows: list[tuple[str, ...]] = [
        (figure.id, *_cells(figure), figure.place) for figure in study.figures
    ]
    return Table(("figure", "published", "computed", "off by", "verdict", "place"), rows, "<>>><<")


def remarks(study: Reproduction) -> list[tuple[str, str]]:
    """For each recomputed example: what was chosen, and why any headline figure differs."""
    notes: dict[str, list[str]] = {}
    for figure in study.figures:
        if figure.label and figure.verdict != "inputs-lost":
            chosen = record()["examples"][figure.example]["chosen"]
            notes.setdefault(figure.example, [chosen]).append(figure.note)
    return [(title_of(example), " ".join(dict.fromkeys(found))) for example, found in notes.items()]
