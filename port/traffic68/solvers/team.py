"""The former home of ``available_cores``."""

from traffic68.solvers.threads import available_cores

__all__ = ["available_cores"]
