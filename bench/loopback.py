"""A real Dask scheduler and workers on this machine, started as a user would start them."""

import os
import re
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any, Self

from distributed import Client

_START_SECONDS = 60


class Loopback:
    def __init__(
        self, workers: int, environment: dict[str, str] | None = None, protocol: str = "tcp"
    ) -> None:
        self._count, self._protocol = workers, protocol
        self._environment = os.environ | (environment or {})
        self.workers: list[subprocess.Popen[bytes]] = []

    def __enter__(self) -> Self:
        self._folder = tempfile.TemporaryDirectory()
        self.scheduler = self._start(
            "scheduler", "--port", "0", "--dashboard-address", "127.0.0.1:0"
        )
        try:
            self.address = self._address()
            for _ in range(self._count):
                self.add_worker()
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        for process in (*self.workers, self.scheduler):
            self.kill(process)
        self._folder.cleanup()

    def client(self, **options: Any) -> Any:
        """Once the first workers are there."""
        client = Client(self.address, set_as_default=False, **options)
        if self._count:
            client.wait_for_workers(self._count, _START_SECONDS)
        return client

    def add_worker(self, *flags: str, **environment: str) -> None:
        own = "--nthreads", "1", "--dashboard-address", "127.0.0.1:0", "--local-directory", "."
        self.workers.append(self._start("worker", self.address, *own, *flags, **environment))

    @staticmethod
    def kill(process: subprocess.Popen[bytes]) -> None:
        """With all that it started, as when a machine goes down."""
        if process.returncode is None:
            os.killpg(process.pid, 9)
            process.wait()

    def _start(self, role: str, *flags: str, **environment: str) -> subprocess.Popen[bytes]:
        command = [sys.executable, "-m", "dask", role, *flags, "--no-dashboard"]
        with Path(self._folder.name, f"{role}.log").open("ab") as log:
            return subprocess.Popen(
                [*command, "--host", "127.0.0.1", "--protocol", self._protocol],
                cwd=self._folder.name,
                env=self._environment | environment,
                stdout=log,
                stderr=log,
                start_new_session=True,
            )

    def _address(self) -> str:
        log, end = Path(self._folder.name, "scheduler.log"), time.monotonic() + _START_SECONDS
        while not (found := re.search(r"Scheduler at: +(\S+)\n", log.read_text())):
            if self.scheduler.poll() is not None or time.monotonic() > end:
                raise RuntimeError(f"the scheduler did not start:\n{log.read_text()}")
            time.sleep(0.05)
        return found[1]
