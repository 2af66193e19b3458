"""Punches one copy of a problem as a job."""

from dataclasses import replace

from traffic68.decks.deck import Deck
from traffic68.decks.keypunch import Draft, punch_card
from traffic68.decks.layout import PROGRAMS, nodes
from traffic68.decks.reader import read_deck
from traffic68.errors import InputError, suggestion
from traffic68.problems.assignment_cards import assignment_cards
from traffic68.problems.from_deck import problem_of
from traffic68.problems.investment_cards import investment_cards
from traffic68.problems.problem import Copy, Problem, street_of
from traffic68.problems.quadrants import Placement, place
from traffic68.sources import Source


def deck_of(problem: Problem, copy: Copy) -> Deck:
    """The job for one copy, punched and read back."""
    drafts = drafts_of(problem, copy)
    if not problem.cards:
        return _punched(problem, drafts)
    deck = _punched(problem, _with_cards(problem, drafts))
    # Punching can round values and renumber classes, so the plain deck is a second witness.
    found = _substance(problem_of(deck, deck.jobs[0]))
    if found == _substance(problem):
        return deck
    plain = _punched(problem, drafts)
    if found != _substance(problem_of(plain, plain.jobs[0])):
        raise InputError(
            f"{problem.name}: [cards] contradicts the rest of the file. It only keeps what the map "
            "leaves open, so after changing the map, delete the lines that it makes out of date"
        )
    return deck


def _substance(problem: Problem) -> Problem:
    """A problem without its labels and its control constants."""
    copies = tuple(replace(copy, name="") for copy in problem.copies)
    return replace(problem, copies=copies, title="", stand_in=False, control={}, cards={})


def drafts_of(problem: Problem, copy: Copy) -> list[Draft]:
    """The job's cards in order, from the map and the control constants alone."""
    if problem.has_turn_penalties:
        raise InputError(
            f"{problem.name}: turns: no listing with turn penalties survives, so there is no deck "
            "to punch or replay; solve --method maximum-principle runs the report's method"
        )
    placement = place(problem, copy)
    _check_coverage(problem, copy, placement)
    write = assignment_cards if problem.program == "assignment" else investment_cards
    drafts = list(write(problem, copy, placement))
    if spare := PROGRAMS[problem.program].spare:
        for number, card in enumerate(problem.control.get("switch_1_cards", ()), 1):
            names = (field.name for field in spare.fields)
            drafts.append((spare, (number,), dict(zip(names, [*card, 0], strict=False))))
    return drafts


def _punched(problem: Problem, drafts: list[Draft]) -> Deck:
    text = "".join(
        punch_card(form, f"{problem.name}: {form.role.format(*subscripts)}", values) + "\n"
        for form, subscripts, values in drafts
    )
    source = Source(problem.name, text, stand_in=problem.stand_in)
    return read_deck(source, program=problem.program, redimension=True)


def _with_cards(problem: Problem, drafts: list[Draft]) -> list[Draft]:
    by_role = {draft[0].role.format(*draft[1]): draft for draft in drafts}
    for role, fields in problem.cards.items():
        if role not in by_role:
            raise InputError(
                f"{problem.name}: cards: no card {role!r}. {suggestion(role, by_role)}"
            )
        form, subscripts, values = by_role[role]
        names = [field.name for field in form.fields]
        for name in fields.keys() - names:
            raise InputError(
                f"{problem.name}: cards.{role}: no field {name}. {suggestion(name, names)}"
            )
        by_role[role] = form, subscripts, values | fields
    return list(by_role.values())


def _check_coverage(problem: Problem, copy: Copy, placement: Placement) -> None:
    """A deck has every link of its quadrants, and no other."""
    punched = {road for cell in placement.cells() for road in placement.roads(*cell) if road}
    usable = {road for road in problem.roads() if problem.may_use(copy, road)}
    for road in sorted(punched - usable):
        if not road.frontage:
            raise InputError(
                f"{problem.name}: the {street_of(road)} is missing, and a deck has no gaps"
            )
    for road in sorted(usable - punched):
        raise InputError(
            f"{problem.name}: a deck has no place for the link {road}. The listing has whole "
            "quadrants, with frontage roads on the destination's row and column only; "
            'map.frontage = "boundary" states that rule'
        )
    on_cards = {placement.node(*cell) for cell in placement.cells()}
    for row, column in set(nodes(problem.rows, problem.columns)) - on_cards:
        if copy.origins[row - 1][column - 1]:
            raise InputError(f"{problem.name}: origins: no street leaves node ({row},{column})")
