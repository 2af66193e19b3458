"""Networks with many destinations."""

import numpy as np

from traffic68 import Investment, Network, Trips


def region(side: int, zones: int, load: float = 1.0) -> Network:
    """A city of two-way streets. At a ``load`` of 1, the busier ones are near their capacity."""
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


def corridor(links: int, copies: int, budget: float | None) -> Network:
    """One long road, which every copy takes. Its last link has an improvable one beside it."""
    tail = np.append(np.arange(links), links - 1)
    return Network(
        nodes=range(links + 1),
        tail=tail,
        head=tail + 1,
        by="index",
        k0=1.0,
        k1=np.arange(links + 1) == links - 1,
        investment=Investment(1.0, np.arange(links + 1) == links, existing=1.0, budget=budget),
        trips=[Trips(links, [0], 100 / copies)] * copies,
    )
