"""Results as the plain values that JSON can hold."""

import math
from typing import Any

import numpy as np


def plain(value: object) -> Any:
    """Arrays become lists, keys become text, and what is not finite becomes None."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, dict):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
