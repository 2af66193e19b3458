"""The limits on memory, read from copies of the files in which Linux states them."""

import os

import pytest

from traffic68.base.free_memory import free_memory

MACHINE = {
    "proc/meminfo": "MemTotal:  9000 kB\nMemAvailable:    8000 kB\nSwapFree:  0 kB\n",
    "proc/self/status": "VmPeak:\t 900 kB\nVmSize:\t 500 kB\nVmData:\t 200 kB\n",
    "proc/self/limits": "Max data size   unlimited  unlimited\nMax address space  unlimited  1\n",
}
SWAP = {"proc/meminfo": "MemAvailable: 8000 kB\nSwapFree: 1000 kB\n"}
VERSION_2 = {
    "proc/self/cgroup": "0::/jobs/mine\n",
    "sys/fs/cgroup/jobs/mine/memory.max": "max\n",
    "sys/fs/cgroup/jobs/memory.max": "3000000\n",
    "sys/fs/cgroup/jobs/memory.stat": "anon_thp 7\nanon 1000000\nfile 1900000\n",
}
VERSION_1 = {  # Inside a container, its own group is mounted as the top one.
    "proc/self/cgroup": "5:cpu:/other\n4:memory:/docker/abc\n0::/\n",
    "sys/fs/cgroup/memory/memory.limit_in_bytes": "5000000\n",
    "sys/fs/cgroup/memory/memory.stat": "rss 5\ntotal_rss 1000000\n",
}


@pytest.mark.parametrize(
    ("files", "size", "where"),
    [
        ({}, 8000 * 1024, "machine"),
        (SWAP, 9000 * 1024, "machine"),
        (VERSION_1, 4_000_000, "container"),
        (VERSION_2, 2_000_000, "container"),
        (VERSION_2 | SWAP, 3_024_000, "container"),
        (VERSION_2 | SWAP | {"sys/fs/cgroup/jobs/memory.swap.max": "0\n"}, 2_000_000, "container"),
        (VERSION_2 | {"sys/fs/cgroup/jobs/memory.max": "99000000\n"}, 8000 * 1024, "machine"),
        ({"proc/self/limits": "Max address space   1024000  unlimited\n"}, 512_000, "ulimit -v"),
        ({"proc/self/limits": "Max data size   1024000  unlimited\n"}, 819_200, "ulimit -d"),
    ],
)
def test_the_tightest_limit_counts(tmp_path, files, size, where):
    for name, text in (MACHINE | files).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    free = free_memory(tmp_path)
    assert free.size == size
    assert where in free.where


def test_another_system_gives_what_is_installed_or_nothing(tmp_path, monkeypatch):
    monkeypatch.setattr(os, "sysconf", {"SC_PHYS_PAGES": 10, "SC_PAGE_SIZE": 4096}.get)
    assert free_memory(tmp_path).size == 40960
    monkeypatch.delattr(os, "sysconf")
    assert free_memory(tmp_path) is None
