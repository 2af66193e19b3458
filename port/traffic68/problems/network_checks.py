"""Refuses a network that is not a convex problem, or that would send compiled code astray."""

from typing import TYPE_CHECKING

import numpy as np

from traffic68.base.contexts import silent_overflow
from traffic68.base.errors import InputError
from traffic68.base.validators import Flags, Floats, Integers

if TYPE_CHECKING:
    from traffic68.problems.network import Investment, Network

LARGEST = 1e100
"""No coefficient or volume may exceed this, so that a first overloaded total stays finite."""

COEFFICIENTS = ("k0", "k1", "k2", "capacity", "power", "background")
INVESTMENT_COLUMNS = ("length", "weight", "existing", "least", "most")

_ROUNDING = 1e-12  # A budget that equals the minimum on paper may fall this far short in floats.


@silent_overflow()
def check_network(network: "Network") -> None:
    columns: dict[str, Floats] = {name: getattr(network, name) for name in COEFFICIENTS}
    if plan := network.investment:
        columns |= {name: getattr(plan, name) for name in INVESTMENT_COLUMNS}
    _check_shapes(network, columns)
    _check_indices(network, "tail", network.tail)
    _check_indices(network, "head", network.head)
    if plan:
        in_order = ~(plan.least > plan.most)
        _require(network, in_order, "its minimum, or what exists, is above its maximum")
    for name, values in columns.items():
        in_range = _in_range(values, np.inf if name == "most" else LARGEST)
        _require(network, ~np.isnan(values), f"{name} is not a number")
        _require(network, in_range, f"{name} is negative or out of range")
    _require(network, (network.capacity > 0) | (network.k2 == 0), "its capacity is zero")
    if network.trips:
        _check_trips(network)
    if plan:
        _check_investment(network, plan)


def _check_shapes(network: "Network", columns: dict[str, Floats]) -> None:
    links, nodes = len(network.tail), len(network.nodes)
    masks = [("closed", network.closed), *(("allowed", each.allowed) for each in network.trips)]
    for name, array in (("head", network.head), *columns.items(), *masks):
        if array is not None and array.shape != (links,):
            raise InputError(
                f"{network.name}: {name} has {array.size} entries, but every link array must have "
                f"the {links} entries of tail"
            )
    if network.through is not None and network.through.shape != (nodes,):
        raise InputError(f"{network.name}: through must have an entry for each of {nodes} nodes")


def _check_indices(network: "Network", name: str, indices: Integers) -> None:
    last = len(network.nodes) - 1
    if (outside := indices[(indices < 0) | (indices > last)]).size:
        raise InputError(
            f"{network.name}: {name} names a node outside 0 to {last}: {outside[0]}. "
            "Whole numbers are indices into nodes; by='label' says that they are labels"
        )


def _check_trips(network: "Network") -> None:
    trips = network.trips
    _check_indices(network, "destination", np.array([each.destination for each in trips]))
    _check_indices(network, "origins", np.concatenate([each.origins for each in trips]))
    if not _in_range(np.concatenate([each.volumes for each in trips]), LARGEST).all():
        wrong = next(each for each in trips if not _in_range(each.volumes, LARGEST).all())
        raise InputError(
            f"{network.name}: volumes: each origin for {network.nodes[wrong.destination]} needs a "
            f"volume of 0 or more, up to {LARGEST:g}"
        )


def _check_investment(network: "Network", plan: "Investment") -> None:
    is_fixed = plan.weight == 0
    can_exist = is_fixed | (plan.existing + plan.most > 0)
    _require(network, can_exist, "it does not exist and may not be built")
    _require(network, is_fixed | (plan.length > 0), "it can be improved but has no length")
    if plan.budget is None:
        return
    if not plan.budget <= LARGEST:
        raise InputError(f"{network.name}: budget: {plan.budget} is out of range; None is no limit")
    needed = float(plan.length @ plan.least)
    if plan.budget < needed * (1 - _ROUNDING):
        raise InputError(
            f"{network.name}: the budget of {plan.budget:g} is less than the {needed:g} that the "
            "minimum level of service needs"
        )
    if plan.budget <= needed:
        exists = is_fixed | (plan.existing + plan.least > 0)
        _require(network, exists, "it does not exist, and the budget leaves nothing to build it")


def _in_range(values: Floats, top: float) -> Flags:
    return (values >= 0) & (values <= top)


def _require(network: "Network", holds: Flags, otherwise: str) -> None:
    if not holds.all():
        link = network.link_name(int(holds.argmin()))
        raise InputError(f"{network.name}: link {link}: {otherwise}")
