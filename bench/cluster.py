"""What a second Dask worker gains, and what a call costs: `python -m bench.cluster`."""

import statistics
import time

import numpy as np
import psutil

import portfolio as pf
from bench.api import ruler
from bench.loopback import Loopback

_QUEENS, _SOLUTIONS = 13, 73_712
_REPEATS = 5
_RACE_SECONDS = 20
# Dask watches itself many times a second, which here would take from the workers' cores.
_QUIET = {
    "DASK_DISTRIBUTED__WORKER__PROFILE__ENABLED": "False",
    "DASK_DISTRIBUTED__ADMIN__TICK__INTERVAL": "500ms",
    "DASK_DISTRIBUTED__ADMIN__SYSTEM_MONITOR__INTERVAL": "5s",
    "DASK_DISTRIBUTED__WORKER__MEMORY__MONITOR_INTERVAL": "2s",
}


def queens(size: int) -> pf.Model:
    model, rows = pf.Model(), np.arange(size)
    x = model.int_vars(size, 0, size - 1)
    model.add(pf.all_different(x), pf.all_different(x + rows), pf.all_different(x - rows))
    return model


def counting_seconds(workers: int) -> float:
    with Loopback(workers, _QUIET) as cluster, cluster.client() as client:
        pf.count(queens(4), cluster=client)  # the workers import the package
        start = time.perf_counter()
        if (found := pf.count(queens(_QUEENS), cluster=client)) != _SOLUTIONS:
            raise AssertionError(f"counted {found}")
        return time.perf_counter() - start


def counting() -> None:
    """The two sizes take turns, so that noise falls on both."""
    times: dict[int, list[float]] = {1: [], 2: []}
    for _ in range(_REPEATS):
        for workers, seconds in times.items():
            seconds.append(counting_seconds(workers))
    alone, together = (statistics.median(each) for each in times.values())
    print(f"{_QUEENS}-queens: {alone:.2f} s on one worker, {together:.2f} s on two")
    print(f"  speed-up {alone / together:.2f}")


def traffic() -> None:
    with Loopback(2) as cluster, cluster.client() as client:
        pf.count(queens(4), cluster=client)
        processes = {"scheduler": psutil.Process(cluster.scheduler.pid), "client": psutil.Process()}

        def used() -> np.typing.NDArray[np.float64]:
            return np.array([sum(each.cpu_times()[:2]) for each in processes.values()])

        start = used()
        time.sleep(_RACE_SECONDS / 4)
        idling, start = 4 * (used() - start), used()
        result = pf.solve(ruler(13), cluster=client, time_limit=_RACE_SECONDS)
        busy = used() - start - idling
        calls, sent, received = (
            sum(machine[name] for machine in result.machines.values())
            for name in ("calls", "bytes_sent", "bytes_received")
        )
        print(f"a race of {_RACE_SECONDS} s: {calls / 2 / _RACE_SECONDS:.1f} calls/s per machine")
        print(
            f"  per call, {received / calls:.0f} bytes to the machine and {sent / calls:.0f} back"
        )
        for name, seconds in zip(processes, busy):
            print(f"  per call, {1000 * seconds / calls:.1f} ms of the {name}'s CPU, beyond idling")


if __name__ == "__main__":
    counting()
    traffic()
