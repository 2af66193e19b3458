"""The card punch, the typewriter and the line printer: from WRITE statements to text."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from decimal import Decimal
from typing import Any, NamedTuple

from traffic68.machines.arithmetic.words import HEXADECIMAL, Arithmetic, Word
from traffic68.machines.formats import fields_360, fields_1620
from traffic68.machines.formats.edits import Edit, Format
from traffic68.machines.models import IBM_360, Model

PUNCH, TYPEWRITER, PRINTER = "punch", "typewriter", "printer"

Write = tuple[str, int | str, tuple[Any, ...]]
"""A device, a FORMAT's label (or the text of a system message), and the words written."""

# What each carriage control character puts before its line. Any other counts as a blank.
_CARRIAGE = {"1": "\f", "0": "\n", "-": "\n\n"}


class Line(NamedTuple):
    """A line of output, without its line feed."""

    device: str
    text: str


@dataclass(frozen=True)
class Devices:
    """Everything needed to turn a program's writes into the text that its machine produced."""

    model: Model
    arithmetic: Arithmetic
    formats: Mapping[int, Format]

    def lines(self, write: Write) -> Iterator[Line]:
        """The lines of one statement. On the 1620, a field that overflows adds its own."""
        device, label, words = write
        if isinstance(label, str):
            yield Line(device, label)
        elif self.model is IBM_360:
            fields = self._fields(label, words)
            record = "".join(v if isinstance(v, str) else fields_360.write(v, e) for e, v in fields)
            yield Line(device, record.rstrip(" "))
        else:
            yield from self._lines_1620(device, label, words)

    def text(self, writes: Iterable[Write], device: str) -> str:
        """All that one device produced; for the 360's printer, as it looked on paper."""
        lines = [line.text for w in writes for line in self.lines(w) if line.device == device]
        return on_paper(lines) if self.model is IBM_360 else "".join(f"{s}\n" for s in lines)

    def words(self, write: Write) -> str:
        """A statement as its FORMAT's label and its unformatted values, with commas between."""
        _, label, words = write
        if isinstance(label, str):
            return label
        edits = [edit for edit in self.formats[label] if edit.kind not in "HX"]
        shown = (
            self._word(word) if edit.kind in "EF" else str(word)
            for edit, word in zip(edits, words, strict=False)
        )
        return ",".join([str(label), *shown])

    def _word(self, word: Word) -> str:
        if self.arithmetic is HEXADECIMAL:
            return HEXADECIMAL.spelled(word)
        return str(self.arithmetic.exact(word)).replace("e", "E")  # Whatever the decimal context.

    def _fields(self, label: int, words: tuple[Any, ...]) -> Iterator[tuple[Edit, Any]]:
        """Pair descriptors with values, stopping at the first that has no value left to write."""
        remaining = iter(words)
        for edit in self.formats[label]:
            word = edit.text if edit.kind in "HX" else next(remaining, None)
            if word is None:
                return
            yield edit, self.arithmetic.exact(word) if edit.kind in "EF" else word

    def _lines_1620(self, device: str, label: int, words: tuple[Any, ...]) -> Iterator[Line]:
        record, typed_first = "", ""
        value: Decimal | int | str
        for edit, value in self._fields(label, words):
            field = value if isinstance(value, str) else fields_1620.write(value, edit)
            if field is None and not isinstance(value, str):
                message = fields_1620.overflow_message(value)
                yield Line(PRINTER, message)
                if device == PUNCH:
                    yield Line(PUNCH, f"{message}|".ljust(39) + "|")  # | is a record mark.
                else:
                    typed_first += message
            record += field or " " * edit.width
        yield Line(device, (typed_first + record).rstrip(" "))


def on_paper(records: Iterable[str]) -> str:
    """Obey carriage control: column 1 moves the paper and is not printed."""
    return "".join(f"{carriage(record)}\n" for record in records)


def carriage(record: str) -> str:
    """One record as it reaches the paper: a form feed starts a page."""
    return _CARRIAGE.get(record[:1], "") + record[1:]
