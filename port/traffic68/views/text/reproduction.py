"""The reproduction study in words and tables, which the terminal and the web page both show."""

from traffic68.base.numbers import number
from traffic68.studies.published import how_computed, record
from traffic68.studies.reproduce.reproduction import RULES, Figure, Reproduction
from traffic68.views.tables import Table, paragraph

SIGNS = {"reproduced": "✓", "fitted": "≈", "restated": "=", "differs": "≠", "inputs-lost": "∅"}
"""A sign for every verdict. A page should take its signs from here, beside the verdicts' words."""

_MORE_DECIMALS_THAN_PRINTED = 2


def title_of(example: str) -> str:
    return str(record()["examples"][example]["title"])


def answer(study: Reproduction) -> str:
    """What holds of the report, in three sentences."""
    counts = study.counts
    examples = dict.fromkeys(each.example for each in study.figures if each.verdict == "reproduced")
    titles = [title_of(example).replace("Section", "section") for example in examples]
    where = f", all of them in {' and in '.join(titles)}" if titles else ""
    return (
        f"Of the report's {len(study.figures)} published figures, {counts['reproduced']} are "
        f"reproduced{where}. "
        f"Another {counts['fitted'] + counts['restated']} agree but prove little, since they "
        f"depend on choices made to fit them ({counts['fitted']}) or only restate the inputs "
        f"({counts['restated']}), and {counts['differs']} differ from what we compute. "
        f"The remaining {counts['inputs-lost']} cannot be checked, because their inputs are lost."
    )


def headline(study: Reproduction) -> Table:
    """The figures that have a label. An example is named beside the first of its figures."""
    rows: list[tuple[str, ...]] = []
    previous = None
    for figure in study.figures:
        if figure.label:
            title = title_of(figure.example) if figure.example != previous else ""
            rows.append((title, figure.label, *_cells(figure)))
            previous = figure.example
    heading = ("example", "figure", "published", "computed", "off by", "verdict")
    return Table(heading, rows, "<<>>><")


def every_figure(study: Reproduction) -> Table:
    rows: list[tuple[str, ...]] = [
        (figure.id, *_cells(figure), figure.place) for figure in study.figures
    ]
    return Table(("figure", "published", "computed", "off by", "verdict", "place"), rows, "<>>><<")


def remarks(study: Reproduction) -> list[tuple[str, str]]:
    """For each recomputed example: how, what was chosen, and why any headline figure differs."""
    sentences: dict[str, list[str]] = {}
    for figure in study.figures:
        if figure.label and figure.verdict != "inputs-lost":
            found = sentences.setdefault(figure.example, [how_computed(figure.example)])
            if figure.verdict == "differs" and figure.note not in found:
                found.append(figure.note)
    return [(title_of(example), " ".join(found)) for example, found in sentences.items()]


def as_text(study: Reproduction, everything: bool = False) -> str:
    """The whole study for a terminal, with the headline figures or with every one."""
    table = every_figure(study) if everything else headline(study)
    hint = "" if everything else " (--all lists them)"
    sections = [
        ["What holds of M. A. Shaikh's report (Kansas State University, 1968)"],
        [paragraph(answer(study))],
        table.lines(),
        [f"Of all {len(study.figures)} published figures{hint}:"]
        + [_rule(verdict, count) for verdict, count in study.counts.items()],
        ["What had to be chosen, and why figures differ"]
        + [_item(f"{title}. {remark}") for title, remark in remarks(study)],
        ["Where the report contradicts itself"]
        + [_item(f"{each.claim} {each.finding}") for each in study.contradictions],
    ]
    return "\n\n".join("\n".join(lines) for lines in sections)


def _rule(verdict: str, count: int) -> str:
    lead = f"{count:5} {verdict:12} "
    return paragraph(RULES[verdict], lead, " " * len(lead))


def _item(text: str) -> str:
    return paragraph(text, "- ", "  ")


def _cells(figure: Figure) -> tuple[str, ...]:
    """Published, computed, off by, and the verdict."""
    is_whole = figure.computed is not None and float(figure.computed).is_integer()
    decimals = figure.decimals + (0 if is_whole else _MORE_DECIMALS_THAN_PRINTED)
    shows_difference = figure.verdict in ("fitted", "differs") and figure.difference
    return (
        f"{figure.published:,.{figure.decimals}f}",
        number(figure.computed, f",.{decimals}f"),
        number(figure.difference, f"+,.{decimals}f") if shows_difference else "",
        figure.verdict,
    )
