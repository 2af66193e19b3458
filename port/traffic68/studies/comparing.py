"""Holds a replay, in each arithmetic, against the proven optimum."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import permutations
from typing import Any

import numpy as np

from traffic68.errors import InputError
from traffic68.machines.models import ARITHMETICS
from traffic68.plain import plain
from traffic68.problems.inputs import Input, read_input, stated
from traffic68.problems.map_network import network_of
from traffic68.problems.network import Floats, Network
from traffic68.problems.problem import Problem
from traffic68.programs.results import Run
from traffic68.solvers.certificate import certify
from traffic68.solvers.costs import Costs
from traffic68.solvers.graph import graph_of
from traffic68.solvers.solution import Solution
from traffic68.studies.departures import departures
from traffic68.studies.replaying import on_map, run_input
from traffic68.studies.solving import solve

_LINKS_SHOWN = 5
_ALL_ORDERS_UP_TO = 4  # copies
CAUSES = {
    "arithmetic": "the machine's arithmetic",
    "stopping_early": "stopping early",
    "sequence": "loading the copies in sequence",
    "different_problem": "solving a slightly different problem",
}


@dataclass(frozen=True, eq=False)
class LegacyRun:
    """A replay as the solver's network sees it. Figures that it did not reach are NaN."""

    status: str
    message: str
    iterations: int
    objective: float
    excess: float
    relative_excess: float
    gap: float
    """The relative gap of the run's own flows."""
    lost_vehicles: float
    conservation_error: float
    history: Floats
    flow: Floats = field(repr=False)
    investment: Floats | None = field(repr=False)
    run: Run = field(repr=False)


@dataclass(frozen=True, eq=False)
class Comparison:
    """``runs`` is by arithmetic, and is empty where no listing can run the problem."""

    problem: Problem = field(repr=False)
    solution: Solution = field(repr=False)
    runs: dict[str, LegacyRun]
    causes: dict[str, float]
    """The period run's excess, in parts that add up to it; see ``docs/compare.md``."""
    differences: tuple[dict[str, Any], ...]
    """The links on which the period run is furthest from the optimum."""
    orders: tuple[dict[str, Any], ...]
    """For several copies: the best total that each order of loading can reach."""
    notes: tuple[str, ...]

    @property
    def optimum(self) -> float:
        return self.solution.objective

    @property
    def verdict(self) -> str:
        sentences = [] if self.solution.converged else [f"No proof: {self.solution.message}."]
        sentences += self._on_the_replay() if self.runs else ["No 1968 listing can run this."]
        if self.orders and self.solution.converged:
            best, worst = (f(each["relative_excess"] for each in self.orders) for f in (min, max))
            if worst < 1e-9:
                sentences.append(
                    "Loading the copies in sequence loses nothing, in any order tried."
                )
            else:
                matters = "matters" if worst - best > 1e-9 else "does not matter"
                sentences.append(
                    f"Loading the copies in sequence ends {percent(best)} to {percent(worst)} "
                    f"above the joint optimum, so their order {matters}."
                )
        return " ".join(sentences)

    def _on_the_replay(self) -> list[str]:
        run = self.runs["period"]
        sentences = (
            []
            if run.status == "converged"
            else [f"The 1968 job failed to converge ({run.message})."]
        )
        if math.isfinite(run.excess):
            side = "above" if run.excess > 0 else "below"
            distance = f"{abs(run.excess):,.4f} ({percent(abs(run.relative_excess))}) {side}"
            if abs(run.relative_excess) < 1e-9:
                return [*sentences, "The 1968 program's total is the optimum."]
            cause = max(self.causes, key=lambda name: abs(self.causes[name]), default=None)
            because = f", mostly from {CAUSES[cause]}" if cause else ""
            sentences.append(f"The 1968 program ends {distance} the optimum{because}.")
            if run.excess < 0:
                sentences.append(
                    "No routing of all the trips on the stated network costs so little."
                )
        return sentences

    def to_dict(self) -> dict[str, Any]:
        """The comparison as ``--json`` gives it."""
        runs = {
            name: {key: value for key, value in vars(run).items() if key != "run"}
            for name, run in self.runs.items()
        }
        parts = {name: getattr(self, name) for name in ("causes", "differences", "orders", "notes")}
        heading = {"input": self.problem.name, "stand_in": self.problem.stand_in}
        result = {
            **heading,
            "optimum": self.optimum,
            "verdict": self.verdict,
            "runs": runs,
            **parts,
        }
        return {**plain(result), "solution": self.solution.to_dict()}


def percent(fraction: float) -> str:
    """Two significant digits, without an exponent."""
    if not math.isfinite(fraction):
        return "-"
    if abs(fraction) < 1e-9:
        return "0%"
    return f"{100 * fraction:,.{max(0, 1 - math.floor(math.log10(abs(100 * fraction))))}f}%"


def compare(
    source: Input,
    *,
    job: int | None = None,
    program: str | None = None,
    as_punched: bool = False,
    redimension: bool = False,
) -> Comparison:
    """Replay a deck or a problem file in all three arithmetics, solve it, and explain the gap."""
    read = read_input(source, program=program, as_punched=as_punched, redimension=redimension)
    problem, notes = stated(read, job)
    network = network_of(problem)
    solution = solve(network)
    orders = tuple(_orders(problem, solution))
    try:
        replays = {arithmetic: run_input(read, arithmetic) for arithmetic in ARITHMETICS}
    except InputError as refusal:
        return Comparison(problem, solution, {}, {}, (), orders, (*notes, str(refusal)))

    runs = {name: _measure(problem, run, (job or 1) - 1, solution) for name, run in replays.items()}
    period, double = runs["period"], runs["double"]
    causes = {}
    if math.isfinite(period.objective + double.objective):
        true_cost = _cost_as_stated(network, double)
        best_in_sequence = orders[0]["objective"] if orders else solution.objective
        causes = {
            "arithmetic": period.objective - double.objective,
            "stopping_early": true_cost - best_in_sequence,
            "different_problem": double.objective - true_cost,
        } | ({"sequence": best_in_sequence - solution.objective} if orders else {})
    notes += replays["period"].warnings + network.notes
    notes += tuple(departures(read, job or 1, problem, network, period.flow, period.investment))
    differences = tuple(_differences(network, period, solution))
    return Comparison(
        problem, solution, runs, causes, differences, orders, tuple(dict.fromkeys(notes))
    )


def _measure(problem: Problem, run: Run, index: int, solution: Solution) -> LegacyRun:
    network, several = solution.network, len(problem.copies) > 1
    jobs = run.jobs if several else run.jobs[index : index + 1]
    if not jobs:
        raise InputError(f"{problem.name}: job {index + 1} never runs: {run.jobs[-1].message}")
    last = jobs[-1]
    total = last.total_with_previous_copies if several else last.objective
    objective = math.nan if total is None or len(jobs) < len(problem.copies) else total
    flows, investments = on_map(problem, problem.copies, jobs)
    flow = np.array([flows.get(road, 0.0) for road in network.roads])
    built = np.array([investments[road] for road in network.roads]) if investments else None
    gap = lost = imbalance = math.nan
    if math.isfinite(objective) and np.isfinite(flow).all():
        proof = certify(Costs(network, "system"), graph_of(network), np.maximum(flow, 0.0))
        gap, lost, imbalance = proof.gap, proof.lost_vehicles, proof.conservation_error
    excess = objective - solution.objective
    return LegacyRun(
        status=last.status,
        message=last.message,
        iterations=sum(job.iterations for job in jobs),
        objective=objective,
        excess=excess,
        relative_excess=excess / (solution.objective or 1.0),
        gap=gap,
        lost_vehicles=lost,
        conservation_error=imbalance,
        history=np.concatenate([job.history for job in jobs]),
        flow=flow,
        investment=built,
        run=run,
    )


@np.errstate(all="ignore")
def _cost_as_stated(network: Network, run: LegacyRun) -> float:
    """What the run's flows and investments cost under the report's equations."""
    costs, plan = Costs(network, "system"), network.investment
    if plan is None or run.investment is None:
        return costs.travel_cost(run.flow)
    built = np.clip(run.investment, plan.least, plan.most)
    spent = float(plan.length @ built) if plan.budget is None else plan.budget
    return costs.travel_cost(run.flow, built) + spent


def _differences(network: Network, run: LegacyRun, best: Solution) -> Iterator[dict[str, Any]]:
    difference = run.flow - best.flow
    for link in np.argsort(-np.abs(difference), kind="stable")[:_LINKS_SHOWN].tolist():
        if abs(difference[link]) > 0:
            yield {
                "link": network.link_name(link),
                "legacy": float(run.flow[link]),
                "optimum": float(best.flow[link]),
                "difference": float(difference[link]),
            }


def _orders(problem: Problem, joint: Solution) -> Iterator[dict[str, Any]]:
    """Every order of a few copies; of more, the file's order and its reverse."""
    names = [copy.name for copy in problem.copies]
    if len(names) == 1:
        return
    for order in permutations(names) if len(names) <= _ALL_ORDERS_UP_TO else (names, names[::-1]):
        loaded = solve(joint.network, order=order)
        excess = loaded.objective - joint.objective
        yield {
            "order": list(order),
            "objective": loaded.objective,
            "excess": excess,
            "relative_excess": excess / (joint.objective or 1.0),
            "status": loaded.status,
        }
