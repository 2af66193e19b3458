"""A city in miniature: two-way streets, and trips between all of its zones."""

import numpy as np

from traffic68 import Network, Trips


def region(side: int, zones: int, load: float = 1.0) -> Network:
    """At a ``load`` of 1, the busier streets are near their capacity."""
    rng, node = np.random.default_rng(side), np.arange(side * side).reshape(side, side)
    one = np.concatenate([node[:, :-1].ravel(), node[:-1].ravel()])
    other = np.concatenate([node[:, 1:].ravel(), node[1:].ravel()])
    time, places = rng.uniform(1, 3, 2 * len(one)), np.sort(rng.permutation(side * side)[:zones])
    volume = load * 600 * side / zones**2
    return Network(
        nodes=range(side * side),
        tail=np.append(one, other),
        head=np.append(other, one),
        by="index",
        k0=time,
        k2=0.15 * time,
        capacity=100,
        power=4,
        trips=[Trips(int(each), places[places != each], volume) for each in places],
    )
