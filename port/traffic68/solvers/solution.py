"""What a solve returns."""

from dataclasses import dataclass
from typing import Any

from traffic68.plain import plain
from traffic68.problems.network import Floats, Network
from traffic68.version import __version__

_ENDINGS = {
    "stalled": "it stalled",
    "iteration-limit": "it reached its iteration limit",
    "non-finite": "a link's cost overflowed",
}


@dataclass(frozen=True)
class Step:
    """One copy of a sequential loading, with the earlier copies held fixed."""

    copy: str
    objective: float
    gap: float
    iterations: int
    status: str


@dataclass(frozen=True, eq=False)
class Solution:
    """Link flows with their proof. Arrays are by link, in the order of ``network``."""

    network: Network
    method: str
    criterion: str
    """``system`` or ``user``."""
    status: str
    """``converged``, ``stalled``, ``iteration-limit`` or ``non-finite``."""
    objective: float
    """The total cost, or for ``user`` the Beckmann integral."""
    total_cost: float
    travel_cost: float
    investment_cost: float
    lower_bound: float
    gap: float
    target_gap: float
    conservation_error: float
    seconds: float
    history: Floats
    """The objective at each iteration."""
    gap_history: Floats
    flow: Floats
    cost: Floats
    """What each vehicle on the link pays, without any marginal-cost toll."""
    toll: Floats | None = None
    """For ``system``, the tolls under which drivers would choose these flows themselves."""
    investment: Floats | None = None
    """Added per unit of length."""
    multiplier: float | None = None
    """The report's z7: the travel cost that one more dollar of budget would save."""
    steps: tuple[Step, ...] = ()
    notes: tuple[str, ...] = ()
    version: str = __version__

    @property
    def iterations(self) -> int:
        return len(self.history)

    @property
    def converged(self) -> bool:
        """Whether the target gap was reached; for a sequential loading, in every step."""
        return self.status == "converged"

    @property
    def message(self) -> str:
        if self.converged and self.steps:
            return (
                f"each copy is optimal given those before it; together their gap is {self.gap:.1e}"
            )
        if self.converged:
            return f"optimal to a relative gap of {self.gap:.1e}"
        ending = _ENDINGS[self.status]
        return (
            f"the gap of {self.target_gap:g} was not reached: {ending} at a gap of {self.gap:.1e}"
        )

    def links(self) -> list[dict[str, Any]]:
        """A row for each link. The turns at a map's nodes are not links."""
        net, count = self.network, self.network.road_count
        columns: dict[str, Any] = {
            "from": [net.nodes[node] for node in net.tail[:count]],
            "to": [net.nodes[node] for node in net.head[:count]],
            "name": [net.link_name(link) for link in range(count)],
            "flow": self.flow,
            "cost": self.cost,
            "toll": self.toll,
            "investment": self.investment,
            "background": net.background if net.background.any() else None,
        }
        kept = {
            name: plain(values[:count]) for name, values in columns.items() if values is not None
        }
        return [dict(zip(kept, row, strict=True)) for row in zip(*kept.values(), strict=True)]

    def to_dict(self) -> dict[str, Any]:
        """The solution as ``--json`` gives it."""
        hidden = ("network", "flow", "cost", "toll", "investment")
        result = {name: value for name, value in vars(self).items() if name not in hidden}
        result |= {
            "input": self.network.name,
            "stand_in": self.network.stand_in,
            "converged": self.converged,
            "message": self.message,
            "iterations": self.iterations,
            "steps": [vars(step) for step in self.steps],
        }
        return {**plain(result), "links": self.links()}
