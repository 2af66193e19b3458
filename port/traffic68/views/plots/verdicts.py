"""The picture of the reproduction study: each example's published figures, by their verdicts."""

from collections import Counter, defaultdict

from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from traffic68.studies.reproduce.reproduction import Reproduction
from traffic68.views.plots.canvas import INK, Picture, legend_above, own_style, panel
from traffic68.views.text.reproduction import title_of

# A fill and a hatching, which tell the verdicts apart without colour too.
_LOOKS = {
    "reproduced": ("#1d4f73", ""),
    "fitted": ("#a9cbe3", "///"),
    "restated": ("#e3e3e3", "..."),
    "differs": ("#f0a868", "xxx"),
    "inputs-lost": ("white", ""),
}
_ANY_OTHER = ("#999999", "|||")


@own_style()
def verdicts_picture(study: Reproduction) -> Figure:
    counts: dict[str, Counter[str]] = defaultdict(Counter)
    for published in study.figures:
        counts[title_of(published.example)][published.verdict] += 1
    height = 0.38 * len(counts)
    figure = Picture(figsize=(4.6, height + 1.0))
    axes = panel(figure, 0.1, 0.5, 4.4, height)
    starts = [0] * len(counts)
    for verdict, total in study.counts.items():
        lengths = [example[verdict] for example in counts.values()]
        fill, hatch = _LOOKS.get(verdict, _ANY_OTHER)
        label = f"{total} {verdict}"
        axes.barh(
            range(len(counts)),
            lengths,
            0.42,
            starts,
            fc=fill,
            hatch=hatch,
            ec=INK,
            lw=0.6,
            label=label,
        )
        starts = [start + length for start, length in zip(starts, lengths, strict=True)]
    for row, title in enumerate(counts):  # Above the bars, which leaves them room on a phone.
        axes.text(0, row - 0.3, title, size=8.5)
    axes.set_ylim(len(counts) - 0.55, -0.7)
    axes.set_yticks([])
    axes.spines["left"].set_visible(False)
    axes.xaxis.set_major_locator(MaxNLocator(steps=[1, 2, 5, 10], integer=True))
    axes.set_xlabel("published figures", size=8.5)
    legend_above(axes, columns=3)
    return figure
