"""The reproduction study in words and tables, which the terminal and the web page both show."""

import math
import re
from collections import Counter

from traffic68.base.numbers import number
from traffic68.studies.published import figures, how_computed, record
from traffic68.studies.reproduce.reproduction import RULES, Figure, Reproduction
from traffic68.views.tables import Table, paragraph
from traffic68.views.text.runs import as_scanned

SIGNS = {
    "reproduced": "✓",
    "fitted": "≈",
    "restated": "=",
    "differs": "≠",
    "inputs-lost": "∅",
    "uncertain-place": "?",
}
"""A sign for every verdict. A page should take its signs from here, beside the verdicts' words."""

_MORE_DECIMALS_THAN_PRINTED = 2
_READ_MORE = (
    "For every figure, what we chose and the report's contradictions, add --all, or --html FILE "
    "for a page. docs/findings.md tests the report's conclusions."
)


def title_of(example: str) -> str:
    return str(record()["examples"][example]["title"])


def answer(study: Reproduction) -> str:
    """What holds of the report: how near the replays come, and then the count of each verdict."""
    totals, counts = study.replayed_totals, study.counts
    miss = max(abs((each.difference or 0) / each.published) for each in totals)
    percent = math.ceil(miss * 10_000) / 100  # Rounded up, so that "within" stays true.
    fitted = Counter(each.example for each in study.figures if each.verdict == "fitted")
    most_fitted = "".join(
        f" ({count} in {title_of(example).lower()})" for example, count in fitted.most_common(1)
    )
    sentences = [
        f"All {len(totals)} examples that can be replayed land within {percent:.2f}% of their "
        "published totals, with constants that we had to choose.",
        f"Of the report's {len(study.figures)} published figures, "
        f"{counts['fitted'] + counts['restated'] + counts['reproduced']} agree with ours.",
        f"But {counts['fitted']} of those{most_fitted} are fitted, which means that they guided "
        f"our choices, and {counts['restated']} only restate the inputs.",
        f"That leaves {counts['reproduced']} reproduced.",
        f"Another {counts['differs']} differ, {counts['inputs-lost']} have lost their inputs, and "
        f"{counts['uncertain-place']} are of uncertain place.",
        *dict.fromkeys(figure.remark for figure in figures().values() if figure.remark),
    ]
    if study.readings:
        caution = "Our constants, and the reasons that we give, belong to the restored listings."
        sentences.insert(0, f"This is run {as_scanned(study.readings)}. {caution}")
    return " ".join(sentences)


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
    """For each example: how it was computed, and why figures differ or are not judged."""
    sentences: dict[str, list[str]] = {}
    for figure in study.figures:
        if figure.label and figure.verdict != "inputs-lost":
            sentences.setdefault(figure.example, [how_computed(figure.example)])
        if (figure.label and figure.verdict == "differs") or figure.verdict == "uncertain-place":
            found = sentences.setdefault(figure.example, [])
            if figure.note not in found:
                found.append(figure.note)
    return [(title_of(example), " ".join(found)) for example, found in sentences.items()]


def as_text(study: Reproduction, everything: bool = False) -> str:
    """For a terminal: one screen of 50 lines by 80 columns, or the whole study."""
    sections = [
        ["What holds of M. A. Shaikh's report (Kansas State University, 1968)"],
        [paragraph(answer(study))],
        (every_figure(study) if everything else _narrowed(headline(study))).lines(),
    ]
    if everything:
        sections += [
            ["The verdicts"] + [_rule(verdict, count) for verdict, count in study.counts.items()],
            ["What had to be chosen, and why figures differ"]
            + [_item(f"{title}. {remark}") for title, remark in remarks(study)],
            ["Where the report contradicts itself"]
            + [_item(f"{each.claim} {each.finding}") for each in study.contradictions],
        ]
    else:
        sections.append([paragraph(_READ_MORE)])
    return "\n\n".join("\n".join(lines) for lines in sections)


def _narrowed(table: Table) -> Table:
    """With "5 ex. 1" for "Section 5, example 1", so that it fits 80 columns."""
    rows = [(" ex. ".join(re.findall(r"[\d-]+", title)), *rest) for title, *rest in table.rows]
    return Table(("section", *table.heading[1:]), rows, table.align)


def _rule(verdict: str, count: int) -> str:
    lead = f"{count:5} {verdict:16} "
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
