"""How much memory a run may take, and how much it does. Known on Linux only."""

import math
import mmap
import os
import re
from contextlib import suppress
from pathlib import Path

MEGABYTE = 10**6
_IDLE_PROCESS = 40 * MEGABYTE
_CGROUP_FILES = [
    ("/sys/fs/cgroup{}/memory.max", "/sys/fs/cgroup{}/memory.stat", "anon"),
    (
        "/sys/fs/cgroup/memory{}/memory.limit_in_bytes",
        "/sys/fs/cgroup/memory{}/memory.stat",
        "total_rss",
    ),
]


def memory_limit(megabytes: float | None) -> float:
    """In bytes. By default, what this process has and nine tenths of what is free."""
    if megabytes is not None:
        return megabytes * MEGABYTE
    free = [math.inf]
    with suppress(OSError, IndexError):
        free.append(1024 * _field("/proc/meminfo", "MemAvailable:"))
    for group in _own_cgroups():
        for limit, statistics, used in _CGROUP_FILES:
            with suppress(OSError, ValueError, IndexError):
                free.append(
                    int(Path(limit.format(group)).read_text())
                    - _field(statistics.format(group), used)
                )
    return memory_of(os.getpid()) + 0.9 * min(free)


def affordable_jobs(wanted: int, limit: float) -> int:
    """Beside the coordinator, and with as much again for each to work in."""
    return int(max(1, min(wanted, (limit - _IDLE_PROCESS) / (2 * _IDLE_PROCESS))))


def memory_of(pid: int) -> int:
    """What it has in memory, less what it shares."""
    try:
        _, resident, shared, *_ = map(int, Path(f"/proc/{pid}/statm").read_text().split())
    except OSError:
        return 0
    return (resident - shared) * mmap.PAGESIZE


def _field(path: str, name: str) -> int:
    return int(re.findall(rf"^{name}\s+(\d+)", Path(path).read_text(), re.MULTILINE)[0])


def _own_cgroups() -> set[str]:
    """With their parents, whose limits apply too."""
    groups = {""}
    with suppress(OSError):
        for path in re.findall(
            r"^\d+:(?:memory)?:(/.+)$", Path("/proc/self/cgroup").read_text(), re.M
        ):
            groups.update(map(str, [Path(path), *Path(path).parents]))
    return groups
