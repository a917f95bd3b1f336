"""How much memory this process can have."""

import math
import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import psutil

from ..model.errors import Fault, InputError

VARIABLE = "GRIDFOLIO_MEMORY_GB"
_CGROUPS, _OWN_CGROUPS = Path("/sys/fs/cgroup"), Path("/proc/self/cgroup")


def memory_bytes() -> float:
    """What it holds and what is free, within its container's and its shell's limits; or else what the user states."""
    if stated := os.environ.get(VARIABLE):
        with suppress(ValueError):
            if float(stated) > 0:
                return 1e9 * float(stated)
        raise InputError(Fault(f"{VARIABLE} is {stated!r}", "Give a number of GB above 0, or unset it."))
    own = psutil.Process().memory_info()
    return min(psutil.virtual_memory().available + own.rss, _address_space() - own.vms + own.rss, *_cgroup_limits())


def _address_space() -> float:
    if not hasattr(psutil, "RLIMIT_AS"):
        return math.inf
    limit = psutil.Process().rlimit(psutil.RLIMIT_AS)[0]
    return math.inf if limit == psutil.RLIM_INFINITY else limit


def _cgroup_limits() -> Iterator[int]:
    """Those of its group and of all above it, in version 1 or 2 of Linux's control groups."""
    with suppress(OSError):
        for line in _OWN_CGROUPS.read_text().splitlines():
            _, controllers, place = line.split(":", 2)
            if controllers and "memory" not in controllers.split(","):
                continue
            root, name = (_CGROUPS / "memory", "memory.limit_in_bytes") if controllers else (_CGROUPS, "memory.max")
            group = Path(place.lstrip("/"))
            for folder in (group, *group.parents):
                with suppress(OSError, ValueError):  # With no limit it reads "max".
                    yield int((root / folder / name).read_text())
