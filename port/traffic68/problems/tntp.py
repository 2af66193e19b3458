"""Reads the TNTP files of the Transportation Networks for Research collection."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np

from traffic68.errors import InputError
from traffic68.problems.network import Floats, Integers, Network, Trips
from traffic68.problems.tntp_trips import scan_trips
from traffic68.sources import Location, Source, read_source

MAX_NODES = 5_000_000
MAX_LINKS = 10_000_000
MAX_ZONES = 100_000

_COLUMNS = ("tail", "head", "capacity", "length", "free-flow time", "B", "power", "speed", "toll")
_TAG = re.compile(r"\s*<([^<>]*)>([^~]*)")


@dataclass(frozen=True)
class _File:
    """A file's metadata, each tag with its line, and where the rest starts."""

    source: Source
    tags: dict[str, tuple[str, int]]
    body: str
    first_line: int

    def error(self, line: int, cause: str) -> InputError:
        return InputError(f"{self.source.name}, line {line}: {cause}")

    def number(self, tag: str, limit: float = 1e30, whole: bool = False) -> float | None:
        if tag not in self.tags:
            return None
        text, line = self.tags[tag]
        value = _float(text.strip(" \t;"))
        if not value >= 0 or (whole and value <= limit and value != int(value)):
            kind = "a whole number" if whole else "a number"
            raise self.error(line, f"<{tag}> should be {kind}, 0 or more, not {text.strip()!r}")
        if value > limit:
            raise self.error(line, f"<{tag}> is {text.strip()}, beyond the limit of {limit:,}")
        return value

    def count(self, tag: str, limit: int) -> int | None:
        value = self.number(tag, limit, whole=True)
        return None if value is None else int(value)

    def rows(self) -> Iterator[tuple[int, list[str]]]:
        for number, line in enumerate(self.body.split("\n"), self.first_line):
            for record in line.partition("~")[0].split(";"):
                if words := record.split():
                    yield number, words


def read_tntp(
    source: Location | bytes | Source,
    trips: Location | bytes | None = None,
    *,
    distance_factor: float | None = None,
    toll_factor: float | None = None,
) -> Network:
    """Read a network, and its trips and node files, which are looked for beside it.

    A link costs ``t0 (1 + B (x / capacity) ** power)``, plus its length and toll times the two
    factors. A factor that is not given is taken from the files' metadata, or is zero.
    """
    net = _split(read_source(source))
    declared_nodes = net.count("NUMBER OF NODES", MAX_NODES)
    declared_links = net.count("NUMBER OF LINKS", MAX_LINKS)
    zones = net.count("NUMBER OF ZONES", MAX_ZONES)
    if declared_nodes is None and declared_links is None and "origin" in net.body[:4096].lower():
        raise InputError(f"{net.source.name}: this is a trips file; give the network file")
    table, lines = _links(net)
    if declared_links is not None and declared_links != len(table):
        line = net.tags["NUMBER OF LINKS"][1]
        raise net.error(line, f"{declared_links} links are declared, but {len(table)} follow")

    trips = trips if trips is not None else _beside(net.source.path, "trips")
    if trips is None:
        raise InputError(f"{net.source.name}: found no trips file beside it; name one with --trips")
    demand = _split(read_source(trips))
    if not demand.body.strip():
        raise InputError(f"{demand.source.name}: the file holds no trips")
    zones = max(zones or 0, demand.count("NUMBER OF ZONES", MAX_ZONES) or 0)
    # Node numbers can have gaps and run to ten digits, and some zones lie beyond their count.
    ends = table[:, :2].astype(np.int64)
    labels = np.union1d(ends, np.arange(1, zones + 1))
    origin, destination, volume = scan_trips(demand.body, labels, demand.first_line, demand.error)
    if declared_nodes is not None and len(np.unique(ends)) > declared_nodes:
        worst = int(ends.max(axis=1).argmax())
        cause = f"node {ends.max()} is beyond the {declared_nodes} nodes declared"
        raise net.error(lines[worst], cause)

    def factor(given: float | None, tag: str) -> float:
        found = (given, net.number(tag), demand.number(tag), 0.0)
        return next(value for value in found if value is not None)

    _, _, capacity, length, free_flow, b, power, _, toll = table.T
    fixed = factor(distance_factor, "DISTANCE FACTOR") * length
    fixed += factor(toll_factor, "TOLL FACTOR") * toll
    if (free_flow + fixed < 0).any():
        raise net.error(lines[int((free_flow + fixed).argmin())], "the link's cost is negative")
    return Network(
        nodes=labels.tolist(),
        tail=np.searchsorted(labels, ends[:, 0]),
        head=np.searchsorted(labels, ends[:, 1]),
        k0=free_flow + fixed,
        k1=np.zeros(len(table)),
        k2=free_flow * b,
        capacity=capacity.copy(),
        power=power.copy(),
        background=np.zeros(len(table)),
        trips=_by_destination(origin, destination, volume),
        name=net.source.name,
        through=labels >= (net.count("FIRST THRU NODE", 10**15) or 0),
        notes=_total_note(demand, float(volume.sum())),
        by="index",
        locate=partial(
            read_positions, net.source.path and net.source.path.absolute(), labels.tolist()
        ),
    )


def read_positions(network_file: Path | None, labels: Sequence[int | str]) -> Floats:
    """The x and y of each node, from the node file beside a network; NaN where it gives none."""
    path = _beside(network_file, "nodes?")
    if path is None:
        raise InputError(
            f"{network_file}: a network is drawn from its node file, and there is none"
        )
    file = _split(read_source(path))
    found: dict[float | str, list[float]] = {}
    for line, words in file.rows():
        values = [_float(word) for word in words[:3]]
        if len(values) == 3 and all(map(math.isfinite, values)):
            found[values[0]] = values[1:]
        elif found or math.isfinite(values[0]):
            raise file.error(line, f"expected a node, x and y, not {' '.join(words)[:60]!r}")
    if not found.keys() & set(labels):
        raise InputError(f"{path}: it places none of the network's nodes")
    return np.array([found.get(label, [math.nan] * 2) for label in labels])


def _float(word: str) -> float:
    try:
        return math.nan if "_" in word else float(word)
    except ValueError:
        return math.nan


def _split(source: Source) -> _File:
    tags, text, at, line = {}, source.text, 0, 1
    while at < len(text):
        end = text.find("\n", at) + 1 or len(text)
        if match := _TAG.match(text, at, end):
            tags[" ".join(match[1].upper().split())] = (match[2].strip(), line)
        elif text[at:end].partition("~")[0].strip():
            break
        at, line = end, line + 1
    return _File(source, tags, text[at:], line)


def _links(net: _File) -> tuple[Floats, list[int]]:
    rows: list[list[float]] = []
    lines = []
    for line, words in net.rows():
        row = [_float(word) for word in words[:9]]
        if not rows and len(words) > 6 and all(map(math.isnan, row)):
            continue  # Column headings that lack their ~.
        if len(words) < 7:
            raise net.error(line, f"a link needs {', '.join(_COLUMNS[:7])}; found {words[:7]}")
        for name, word, value in zip(_COLUMNS, words, row, strict=False):
            if not abs(value) < 1e100 and name != "speed":
                raise net.error(line, f"{name} should be a number, not {word[:40]!r}")
            if value < 0 and name not in ("speed", "toll"):
                raise net.error(line, f"{name} is negative: {word}")
        for node, word in zip(row[:2], words, strict=False):
            if node != int(node) or not 1 <= node < 1e15:
                raise net.error(line, f"node {word} is not a whole number of 1 to 15 digits")
        if row[2] == 0 and row[4] * row[5] > 0:
            raise net.error(line, "capacity is zero on a link whose time depends on it")
        rows.append(row + [0.0] * (9 - len(row)))
        lines.append(line)
    if not rows:
        raise InputError(f"{net.source.name}: the file holds no links")
    return np.array(rows), lines


def _beside(path: Path | None, kind: str) -> Path | None:
    """The file named like the network's but with ``kind`` for ``net``, or else the only such."""
    if path is None:
        return None
    names = re.compile(rf"(?i)(.*?)[_ .-]?{kind}(.*)\.(tntp|txt)")
    own = re.fullmatch(r"(?i)(.*)(?:network|net)(.*)", path.stem)
    stem, tail = own.groups() if own else (path.stem, "")
    found = {
        other: (match[1].lower(), match[2].lower())
        for other in sorted(path.parent.iterdir())
        if other != path and (match := names.fullmatch(other.name))
    }
    stem = stem.rstrip("_ .-").lower()
    exact = [other for other, parts in found.items() if parts == (stem, tail.lower())]
    alike = [other for other, parts in found.items() if parts[0] == stem]
    choices = [other for other in exact if other.suffix == path.suffix] or exact or alike
    if len(choices) > 1:
        listed = ", ".join(other.name for other in choices)
        raise InputError(f"{path}: several files beside it could belong to it: {listed}")
    return choices[0] if choices else None


def _by_destination(origin: Integers, destination: Integers, volume: Floats) -> tuple[Trips, ...]:
    travels = np.flatnonzero(origin != destination)
    if not travels.size:
        return ()
    keys = destination[travels]
    # NumPy sorts 16-bit keys by radix, several times faster.
    order = travels[
        np.argsort(keys.astype(np.uint16) if keys.max() < 2**16 else keys, kind="stable")
    ]
    groups = np.split(order, np.flatnonzero(np.diff(destination[order])) + 1)
    return tuple(Trips(int(destination[g[0]]), origin[g], volume[g], by="index") for g in groups)


def _total_note(demand: _File, total: float) -> tuple[str, ...]:
    declared = demand.number("TOTAL OD FLOW")
    if declared is None or abs(total - declared) <= 1e-4 * declared:
        return ()
    return (
        f"{demand.source.name}: the trips add up to {total:,.2f}, not the {declared:,.2f} "
        "declared; is the file complete?",
    )
