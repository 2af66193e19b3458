"""Self-contained web pages: no scripts, and nothing to fetch. Every text is escaped here."""

from collections.abc import Iterable
from html import escape

from matplotlib.figure import Figure

from traffic68.pictures.canvas import inline_svg
from traffic68.pictures.results import comparison_map, convergence_picture, heading, replay_picture
from traffic68.sources import bundled_source
from traffic68.studies import tables
from traffic68.studies.comparing import Comparison, compare
from traffic68.studies.reproducing import RULES, Reproduction
from traffic68.version import __version__

_SIGNS = {"reproduced": "✓", "fitted": "≈", "differs": "≠", "inputs-lost": "∅"}
_STYLE = """
body { font: 17px/1.55 Georgia, serif; color: #111; background: #fff; max-width: 60rem;
       margin: 2rem auto; padding: 0 1rem; overflow-wrap: break-word; }
h1 { line-height: 1.2; } h2 { margin-top: 2.2rem; border-bottom: 1px solid #bbb; }
p, dl, ul { max-width: 46rem; }
dt { font-weight: bold; margin-top: .7rem; } dd { margin-left: 1rem; }
.scroll, pre { overflow-x: auto; margin: 1rem 0; }
table { border-collapse: collapse; font: 14px/1.35 system-ui, sans-serif;
        font-variant-numeric: tabular-nums; }
th, td { padding: .3rem .6rem; border-bottom: 1px solid #ddd; text-align: left;
         white-space: nowrap; }
th { border-bottom: 2px solid #111; } .right { text-align: right; }
th.group { border-bottom: 1px solid #999; padding-top: .7rem; }
.verdict { border-left: 4px solid #111; padding: .5rem 1rem; background: #f3f3f3; }
.figures { display: flex; flex-wrap: wrap; gap: 1rem; align-items: center; }
figure { margin: 0; flex: 1 1 22rem; min-width: 0; overflow-x: auto; }
figure svg { width: 100%; height: auto; display: block; }
figcaption, footer { font-size: 14px; color: #444; } footer { margin-top: 3rem; }
pre { font-size: 12px; line-height: 1.3; background: #f6f6f6; padding: .7rem; }
summary { cursor: pointer; margin-top: .6rem; }
@media (max-width: 600px) {
  body { font-size: 16px; } table { font-size: 11.5px; } th, td { padding: .25rem .25rem; }
  h1 { font-size: 1.5rem; } td:first-child { white-space: normal; }
  .grouped tr > :nth-child(4) { display: none; }
}
"""


def comparison_page(comparison: Comparison) -> str:
    notes = "".join(f"<li>{escape(note)}</li>" for note in comparison.notes)
    body = [
        f'<p class="verdict">{escape(comparison.verdict)}</p>',
        "<p>This is a stand-in: its volumes are invented, not the report's.</p>"
        if comparison.problem.stand_in
        else "",
        *map(_table, tables.of_comparison(comparison)),
        f"<h2>Notes</h2><ul>{notes}</ul>" if notes else "",
        "<h2>Figures</h2>",
        _figures(
            (comparison_map(comparison), "Volumes on each link."),
            (convergence_picture(comparison), "Convergence against the optimum."),
        ),
        "<h2>Printouts</h2>" if comparison.runs else "",
        *(_printout(f"{name} arithmetic", run.run.output) for name, run in comparison.runs.items()),
    ]
    return _page(f"1968 against the optimum: {heading(comparison.problem)}", body)


def reproduction_page(study: Reproduction) -> str:
    counts = ", ".join(f"{count} {verdict}" for verdict, count in study.counts.items())
    own = (
        f"<p>Your own files stand for the lost inputs of {escape(', '.join(study.own_inputs))}.</p>"
    )
    body = [
        "<p>M. A. Shaikh's master's report (Kansas State University, 1968) solved traffic "
        "assignment and road investment by the discrete maximum principle. Every computed number "
        "below comes from a run made for this page.</p>",
        f'<p class="verdict">Of {len(study.figures)} published figures: {counts}.</p>',
        own * bool(study.own_inputs),
        _table(tables.headline(study), grouped=True),
        _definitions((f"{_SIGNS[verdict]} {verdict}", rule) for verdict, rule in RULES.items()),
        "<h2>What had to be chosen, and why figures differ</h2>",
        _definitions(tables.remarks(study)),
        "<h2>Where the report contradicts itself</h2>",
        _definitions((each.claim, each.finding) for each in study.contradictions),
    ]
    for example in (1, 2, 3):
        body += _redrawn(example)
    every = _table(tables.every_figure(study))
    body += [
        "<h2>Every figure</h2>",
        f"<details><summary>All {len(study.figures)}</summary>{every}</details>",
    ]
    return _page("What holds of the 1968 report", body)


def _redrawn(example: int) -> list[str]:
    comparison = compare(bundled_source(f"example{example}"))
    problem, run = comparison.problem, comparison.runs["period"].run
    (job,) = run.jobs
    subtitle = f"investment {job.investment_cost:,.4f}, total {job.objective:,.4f}"
    standing = "with fitted constants" if example == 3 else "from our run"
    return [
        f"<h2>Section 5's Figure {example + 6}, redrawn</h2>",
        f"<p>{escape(comparison.verdict)}</p>",
        _figures(
            (
                replay_picture(problem, problem.copies, run.jobs, subtitle),
                f"Figure {example + 6} is lost. This is example {example}, {standing}.",
            ),
            (convergence_picture(comparison), "Convergence against the proven optimum."),
            salt=str(example),
        ),
        _printout(f"The cards punched for example {example}", run.output),
    ]


def _table(table: tables.Table, grouped: bool = False) -> str:
    """With ``grouped``, the first column becomes headings, which leaves room on a phone."""

    def line(cells: tuple[str, ...], tag: str) -> str:
        opening = {"<": f"<{tag}>", ">": f'<{tag} class="right">'}
        shown = (f"{_SIGNS[cell]} {cell}" if cell in _SIGNS else cell for cell in cells)
        pairs = list(zip(table.align, shown, strict=True))[grouped:]
        group = f'<tr><th class="group" colspan="{len(pairs)}">{escape(cells[0])}</th></tr>'
        return (
            group * (grouped and tag == "td" and bool(cells[0]))
            + f"<tr>{''.join(f'{opening[a]}{escape(text)}</{tag}>' for a, text in pairs)}</tr>"
        )

    rows = "\n".join([line(table.heading, "th"), *(line(row, "td") for row in table.rows)])
    kind = "scroll grouped" if grouped else "scroll"
    return f'<div class="{kind}"><table>\n{rows}\n</table></div>'


def _definitions(entries: Iterable[tuple[str, str]]) -> str:
    return f"<dl>{''.join(f'<dt>{escape(a)}</dt><dd>{escape(b)}</dd>' for a, b in entries)}</dl>"


def _figures(*pictures: tuple[Figure, str], salt: str = "") -> str:
    shown = []
    for index, (figure, text) in enumerate(pictures):
        # Below two thirds of its size a map's labels cannot be read, so it scrolls instead.
        least, most = (round(figure.get_figwidth() * pixels) for pixels in (62, 110))
        shown.append(
            f'<figure style="flex-basis: {least + 60}px">'
            f'<div style="min-width: {least}px; max-width: {most}px">'
            f"{inline_svg(figure, f'{salt}-{index}')}</div>"
            f"<figcaption>{escape(text)}</figcaption></figure>"
        )
    return f'<div class="figures">{"".join(shown)}</div>'


def _printout(title: str, text: str, most: int = 3000) -> str:
    lines = text.replace("\f", "").splitlines()
    if len(lines) > most:
        lines[most // 2 : -most // 2] = [
            f"[{len(lines) - most:,} lines left out; replay gives them all]"
        ]
    shown = escape("\n".join(lines))
    return f"<details><summary>{escape(title)}</summary><pre>\n{shown}</pre></details>"


def _page(title: str, body: Iterable[str]) -> str:
    return "\n".join(
        [
            '<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">',
            '<meta name="viewport" content="width=device-width, initial-scale=1">',
            f"<title>{escape(title)}</title><style>{_STYLE}</style></head><body>",
            f"<h1>{escape(title)}</h1>",
            *body,
            f"<footer>Written by traffic68 {__version__}.</footer></body></html>\n",
        ]
    )
