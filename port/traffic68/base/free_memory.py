"""How much more memory this process could take, under the tightest of the limits on it."""

import os
import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path, PurePosixPath
from typing import NamedTuple

_KILOBYTE = 1024

# For each version of Linux's control groups: how /proc/self/cgroup marks the group, where groups
# are mounted, the file with the limit, and the name in memory.stat for what cannot be reclaimed.
_CONTROL_GROUPS = (
    (r"^0::/(.*)", "sys/fs/cgroup", "memory.max", "anon"),
    (r"\bmemory\b[\w,]*:/(.*)", "sys/fs/cgroup/memory", "memory.limit_in_bytes", "total_rss"),
)
# A line of /proc/self/limits, the line of /proc/self/status that counts against it, and its flag.
_PROCESS_LIMITS = (("Max address space", "VmSize", "-v"), ("Max data size", "VmData", "-d"))


class FreeMemory(NamedTuple):
    size: int
    """In bytes."""
    where: str
    """The limit, in words that can follow "is free"."""


def free_memory(root: Path = Path("/")) -> FreeMemory | None:
    """None if the system does not say. ``root`` is the folder that holds /proc and /sys."""
    meminfo = root / "proc/meminfo"
    swap = _KILOBYTE * (_number(meminfo, "SwapFree") or 0)
    limits = [*_in_control_groups(root, swap), *_under_process_limits(root)]
    if (available := _number(meminfo, "MemAvailable")) is not None:
        limits.append(FreeMemory(_KILOBYTE * available + swap, "on this machine"))
    else:
        with suppress(AttributeError, ValueError, OSError):  # macOS tells only what is installed.
            installed = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
            limits.append(FreeMemory(installed, "on this machine, at the most"))
    return min(limits, default=None)


def _in_control_groups(root: Path, swap: int) -> Iterator[FreeMemory]:
    """A container's limit can be on the process's own group, or on any group above it."""
    for mark, mount, limit_file, in_use in _CONTROL_GROUPS:
        for own in map(PurePosixPath, re.findall(mark, _text(root / "proc/self/cgroup"), re.M)):
            for group in (root / mount / each for each in (own, *own.parents)):
                if (limit := _number(group / limit_file)) is None:
                    continue
                swap_limit = _number(group / "memory.swap.max")
                limit += swap if swap_limit is None else min(swap, swap_limit)
                used = _number(group / "memory.stat", in_use) or 0
                yield FreeMemory(max(limit - used, 0), "in this container or control group")


def _under_process_limits(root: Path) -> Iterator[FreeMemory]:
    for name, in_use, flag in _PROCESS_LIMITS:
        if (limit := _number(root / "proc/self/limits", name)) is not None:
            used = _KILOBYTE * (_number(root / "proc/self/status", in_use) or 0)
            yield FreeMemory(max(limit - used, 0), f"under ulimit {flag}")


def _number(path: Path, label: str = "") -> int | None:
    """The number after a label that starts a line. None for a word such as "unlimited"."""
    found = re.search(rf"^{label}[: \t]*(\d+)\b", _text(path), re.M)
    return int(found[1]) if found else None


def _text(path: Path) -> str:
    try:
        return path.read_text(errors="replace")
    except OSError:
        return ""
