"""The same problems stated afresh for Clarabel, with a flow variable for each copy and link."""

import cvxpy as cp
import numpy as np


def conic_optimum(network, objective="system"):
    nodes, links = len(network.nodes), len(network.tail)
    incidence = np.zeros((nodes, links))
    np.add.at(incidence, (network.tail, np.arange(links)), 1)
    np.add.at(incidence, (network.head, np.arange(links)), -1)
    unit = max(
        sum(trips.volumes.sum() for trips in network.trips) / 10, 1
    )  # Keeps the cones well scaled.
    flows = cp.Variable((len(network.trips), links), nonneg=True)
    constraints = []
    for flow, trips in zip(flows, network.trips, strict=True):
        supply = np.bincount(trips.origins, trips.volumes, nodes).astype(float)
        supply[trips.destination] -= supply.sum()
        constraints.append(incidence @ flow == supply / unit)
        if trips.allowed is not None and not trips.allowed.all():
            constraints.append(flow[np.flatnonzero(~trips.allowed)] == 0)
    volume = cp.sum(flows, axis=0) + network.background / unit

    def cost_of(v):
        is_user = objective == "user"
        total = network.k0 * unit @ v + network.k1 * unit**2 @ cp.square(v) / (1 + is_user)
        for link in np.flatnonzero(network.k2):
            capacity, power = network.capacity[link], network.power[link] + 1
            weight = network.k2[link] * capacity / (power if is_user else 1)
            total += weight * cp.power(v[link] * (unit / capacity), power)
        return total

    total = cost_of(volume)
    if objective == "user":
        total -= cost_of(cp.Constant(network.background / unit)).value
    if plan := network.investment:
        added = cp.Variable(links)
        constraints += [added >= plan.least, added <= np.minimum(plan.most, 1e4)]
        for link in np.flatnonzero(plan.weight):
            scaled = volume[link] * unit * plan.weight[link] ** 0.5
            total += cp.quad_over_lin(scaled, plan.existing[link] + added[link])
        if plan.budget is None:
            total += plan.length @ added
        else:
            constraints.append(plan.length @ added <= plan.budget)
            total += plan.budget
    return cp.Problem(cp.Minimize(total), constraints).solve(cp.CLARABEL)
