"""The record of what was read from a pair of TNTP files. A result states it."""

from typing import TypedDict


class Factor(TypedDict):
    value: float
    source: str
    """``given``, ``trips file``, ``network file`` or ``default``."""


class Reading(TypedDict):
    network_file: str
    trips_file: str
    zones: int
    nodes: int
    links: int
    closed_links: int
    first_thru_node: int | None
    total_trips: float
    """After the demand multiplier, and with the trips that stay within a zone."""
    trips_within_zones: float
    distance_factor: Factor
    toll_factor: Factor
    demand_multiplier: Factor
