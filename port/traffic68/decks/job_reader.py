"""Hands a file's cards, in order, to the forms that one program asks for."""

import re
from dataclasses import replace

from traffic68.base.card_images import CARD_COLUMNS
from traffic68.base.errors import InputError
from traffic68.base.sources import CONTROL_CHARACTER
from traffic68.decks import checks
from traffic68.decks.counting import end_of_data, miscount
from traffic68.decks.deck import Card, Job
from traffic68.decks.fields import DATA_COLUMNS, Finding, read_card, shown, without_remark
from traffic68.decks.layout import Form, Program, under_template
from traffic68.decks.recognise import (
    SIZES_OF_THE_1620,
    likeliest_start,
    looks_like_data,
    possible_starts,
    recognise,
    surely_starts_a_job,
)
from traffic68.decks.set_aside import SetAsideCards, on_unknown
from traffic68.decks.wrapping import (
    BLANK,
    COLD_START,
    COMMENT,
    REMARK,
    UNKNOWN,
    control_role,
    groups_between,
    start_of_data,
    wrapping,
)
from traffic68.machines.compilers import Library

USUAL_END = re.compile(r"(?i)(/\*|/&|//|~(eo[rfi])?)( .*)?")
"""What the 360's operating systems, or SIMH, put behind even a plain deck. It needs no mention."""


def _is_like_a_spare_card(card: Card, previous: Card, spare: Form) -> bool:
    length, usual_length = (len(without_remark(each.text)) for each in (card, previous))
    return 0 < length <= spare.fields[-1].end < usual_length


class JobReader:
    def __init__(
        self,
        name: str,
        lines: list[str],
        program: Program,
        as_punched: bool,
        redimension: bool,
        library: Library,
    ) -> None:
        self.name, self.lines, self.program = name, lines, program
        self.as_punched, self.redimension, self.library = as_punched, redimension, library
        self.position = 0
        self.last_punched = len(lines)  # Only blank cards and control cards come after it.
        while self.last_punched and control_role(lines[self.last_punched - 1]):
            self.last_punched -= 1
        self.aside = SetAsideCards(name)
        self._jobs: list[Job] = []
        self._on_data: list[str] = []
        self._on_remarks: list[str] = []

    @property
    def warnings(self) -> list[str]:
        """What is routine comes first, and of the remarks only the first is named."""
        remarks, more = self._on_remarks[:1], len(self._on_remarks) - 1
        if more > 0:
            remarks[0] += f" (and likewise the remarks on {more:,} more card(s))"
        return [*self.aside.summary(), *self.aside.warnings, *remarks, *self._on_data]

    def read_jobs(self, data: int) -> tuple[Job, ...]:
        """``data`` is the position of the first card that can only be data."""
        places = []
        while data < len(self.lines):
            places.append((self.position, data))
            try:
                self._jobs.append(self._find_job(data))
                data = start_of_data(self.lines, self.position)
                self._refuse_cards_left_over(data)
            except InputError as refusal:
                raise self._mixed_programs(places[1:]) or refusal from None
        groups = groups_between(self.lines, self.position, len(self.lines))
        rest = [card for group in groups for card in group.cards]
        if all(
            each.role == BLANK or USUAL_END.fullmatch(each.text) for each in self.aside.cards + rest
        ):
            self.aside.cards += rest
        else:
            self._set_aside(self.position, len(self.lines), program=None)
        return tuple(self._jobs)

    def _find_job(self, data: int) -> Job:
        """The next job. A card in front of it is set aside only if it cannot be the job's own."""
        first, warnings, remarks = self.position, len(self._on_data), len(self._on_remarks)
        refusals: dict[int, InputError] = {}
        for start in possible_starts(first, data):
            self.position = start
            del self._on_data[warnings:], self._on_remarks[remarks:]
            try:
                job = self._read_job()
            except InputError as refusal:
                refusals[start] = refusal
                continue
            self._set_aside(first, start, self.program)
            if start > first and control_role(job.cards[0].text) not in (None, BLANK):
                self._on_data.append(
                    f"{self.name}: card {start + 1} looks like a control card, but is read as the "
                    f"job's {job.cards[0].role}: its heading may have a card too few"
                )
            return replace(job, readings=self.aside.readings) if self.aside.readings else job
        start = likeliest_start(self.lines, list(refusals), self.program)
        raise self._with_any_miscount(refusals[start], start)

    def _with_any_miscount(self, refusal: InputError, start: int) -> InputError:
        """A job that is a card short takes the next job's first, so that job may be the cause."""
        starts = [job.cards[0].number - 1 for job in self._jobs[-1:]] + [start]
        if control_role(self.lines[start]) and not surely_starts_a_job(self.lines, start):
            starts.append(start + 1)  # A control card has made up the number.
        for job_start in starts:
            if count := miscount(self.lines, job_start, self.program):
                shows = str(refusal).removeprefix(f"{self.name}: ")
                return InputError(f"{self.name}: {count}.\nAs the cards stand, {shows}")
        return refusal

    def _refuse_cards_left_over(self, next_data: int) -> None:
        """Cards of numbers that follow a job directly, and start no other, belong to that job."""
        at, last = self.position, self._jobs[-1].cards[-1]
        if at == len(self.lines) or not looks_like_data(self.lines[at]):
            return
        findings = read_card(self.lines[at], last.form, self.library).findings
        is_like_the_last = all(finding.is_remark for finding in findings)
        if surely_starts_a_job(self.lines, at) or not (is_like_the_last or next_data > at):
            return
        start = self._jobs[-1].cards[0].number - 1
        if "too few" in (shortage := miscount(self.lines, start, self.program)):
            raise InputError(f"{self.name}: {shortage}")  # It took the next job's first card.
        count = sum(map(looks_like_data, self.lines[at : end_of_data(self.lines, at)]))
        job = f"left over after the job on cards {start + 1}-{at}"
        if count == 1:
            raise InputError(f"{self.name}: one card is {job}, so one may be doubled")
        cause = "so some may be doubled, or its size may be wrong"
        raise InputError(f"{self.name}: {count:,} cards are {job}, {cause}")

    def _set_aside(self, start: int, stop: int, program: Program | None) -> None:
        """Unknown cards are set aside only from a file that has control cards or source."""
        groups = groups_between(self.lines, start, stop)
        cards = [card for group in groups for card in group.cards]
        if unknown := [card for card in cards if card.role == UNKNOWN]:
            later = groups_between(self.lines, self.last_punched, len(self.lines))
            others = (*cards, *self.aside.cards, *(card for each in later for card in each.cards))
            if all(card.role in (UNKNOWN, BLANK, COMMENT) for card in others):
                place = f"ahead of the job at card {stop + 1}" if program else "after the last job"
                raise InputError(
                    f"{self.name}: {on_unknown(unknown[0])}. It is a card too many, {place}"
                )
        self.aside.add(groups, program)

    def _mixed_programs(self, places: list[tuple[int, int]]) -> InputError | None:
        """Why a file is refused, if one of these later jobs is for another program."""
        for position, data in places:
            is_a_job = data > position or surely_starts_a_job(self.lines, data)
            other = recognise(self.lines, position, data) if is_a_job else None
            if other and other is not self.program:
                return InputError(
                    f"{self.name}: the job at card {data + 1} looks like one for the {other.name} "
                    f"program, but those before it are for the {self.program.name} program; "
                    "give each program's jobs a file of their own"
                )
        return None

    def _read_job(self) -> Job:
        cards: list[Card] = []
        order = self.program.order()
        wanted = next(order)
        while True:
            cards.append(self._read_card(*wanted))
            for objection in checks.refusals(cards, self.redimension):
                raise self._refusal(objection.card, objection.finding)
            try:
                wanted = order.send(cards[-1].values)
            except StopIteration:
                break
        if self.position > self.last_punched and control_role(cards[-1].text) == BLANK:
            self._on_data.append(
                f"{self.name}: the job ends in blank cards from card {self.last_punched + 1} on, "
                "read as zeros; if they are only empty lines, it has a card too few"
            )
        if (form := self.program.spare) and _is_like_a_spare_card(cards[-1], cards[-2], form):
            self._on_data.append(
                f"{self.name}: card {cards[-1].number} is read as the job's last, "
                "but looks like a card for switch 1: the job may have a card too few"
            )
        spare: list[Card] = []
        while (form := self.program.spare) and self._at_spare_card(form):
            spare.append(self._read_card(form, (len(spare) + 1,)))
        job = Job(tuple(cards), tuple(spare))
        self._on_data += [self._say(doubt.card, doubt.finding) for doubt in checks.doubts(job)]
        return job

    def _at_spare_card(self, form: Form) -> bool:
        """A card for switch 1 has no number beyond its fields, and is not the next job's first."""
        if self.position >= self.last_punched:
            return False
        line, end = self.lines[self.position], form.fields[-1].end
        if without_remark(f" {line[end:DATA_COLUMNS]}") or SIZES_OF_THE_1620.match(line):
            return False
        if role := control_role(line):
            return role == BLANK
        if not re.search(r"\d", line[:end]) and (
            line[end:DATA_COLUMNS].strip() or not self.as_punched
        ):
            return False
        # Taken as punched, a stray word is a card like any other, and only a program is source.
        ahead = wrapping(self.lines, self.position, min(self.position + 100, len(self.lines)))
        return not ahead or (self.as_punched and len(ahead[0].statements) < 2)

    def _read_card(self, form: Form, subscripts: tuple[int, ...]) -> Card:
        number = self.position + 1
        if self.position == len(self.lines):
            raise self._early_end(form, subscripts, "")
        text = self.lines[self.position]
        values, errors, findings = read_card(text, form, self.library)
        if findings and (role := self._interruption(form, findings)):
            raise self._early_end(form, subscripts, f", and card {number} is not data ({role})")
        self.position += 1
        card = Card(number, text, form, subscripts, values, errors)
        if len(text) > CARD_COLUMNS:
            cause = f"the line has {len(text)} columns, and a card has {CARD_COLUMNS}"
            raise self._refusal(card, Finding(CARD_COLUMNS, min(len(text), 100), None, cause))
        if not text.isprintable() and (odd := CONTROL_CHARACTER.search(text)):
            cause = f"the control character {odd[0]!r}, which no card can hold"
            raise self._refusal(card, Finding(*odd.span(), None, cause))
        for finding in findings:
            if finding.refuse and not self.as_punched:
                raise self._refusal(card, finding, "\n--as-punched lets the machine read it anyway")
            read_as = finding.refuse and finding.field and shown(card[finding.field.name])
            suffix = f"; it is read as {read_as}" if read_as else ""
            warnings = self._on_remarks if finding.is_remark else self._on_data
            warnings.append(self._say(card, finding) + suffix)
        return card

    def _interruption(self, form: Form, findings: tuple[Finding, ...]) -> str | None:
        """The role of a control card that stands where a card of numbers should."""
        role = control_role(self.lines[self.position])
        if role in (COLD_START, REMARK) or form.fields[0].edit.kind == "A":
            return None  # Damaged data can look like these two, and a heading like anything.
        is_refused = not self.as_punched and any(finding.refuse for finding in findings)
        return role if is_refused or self.position >= self.last_punched else None

    def _early_end(self, form: Form, subscripts: tuple[int, ...], instead: str) -> InputError:
        return InputError(
            f"{self.name}: the deck ends early: after card {self.position}, the "
            f"{self.program.name} program still expects {form.role.format(*subscripts)}{instead}\n"
            + under_template("", form, 0, form.fields[-1].end)
        )

    def _say(self, card: Card, finding: Finding) -> str:
        start, end, field, cause, *_ = finding
        columns = f"columns {start + 1}-{end}" if end > start + 1 else f"column {end}"
        name = f", {field.name} ({field.edit})" if field else ""
        return f"{self.name}: card {card.number} ({card.role}), {columns}{name}: {cause}"

    def _refusal(self, card: Card, finding: Finding, advice: str = "") -> InputError:
        picture = under_template(card.text, card.form, finding.start, finding.end)
        return InputError(f"{self._say(card, finding)}\n{picture}{advice}")
