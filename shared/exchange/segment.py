"""A block of memory that the coordinator makes and removes, and that workers attach to."""

from __future__ import annotations

import _posixshmem
import mmap
import os
import tempfile
from contextlib import suppress
from multiprocessing.shared_memory import SharedMemory
from pathlib import Path
from typing import NamedTuple


class Address(NamedTuple):
    name: str
    is_file: bool


class Segment:
    """Shared memory or, where that is short or missing, a mapped temporary file."""

    def __init__(self, size: int) -> None:
        self._memory: SharedMemory | None = None
        try:
            self._memory = SharedMemory(create=True, size=size)
            # Creation succeeds on a full /dev/shm, and a later write would be a SIGBUS.
            _reserve(self._memory._fd, size)  # type: ignore[attr-defined]
            self.address = Address(self._memory.name, False)
        except OSError:
            self.remove()
            self.address = Address(_new_file(size), True)

    def remove(self) -> None:
        """The memory itself lasts until the last mapping of it is dropped."""
        if self._memory is not None:
            self._memory.close()
            self._memory.unlink()
            self._memory = None
        elif hasattr(self, "address") and self.address.is_file:
            Path(self.address.name).unlink(missing_ok=True)


def attach(address: Address) -> mmap.mmap:
    """A mapping of its own, which closes when no array refers to it any more."""
    if address.is_file:
        with Path(address.name).open("r+b") as file:
            return mmap.mmap(file.fileno(), 0)
    # Not by SharedMemory, which would register the name again, perhaps after its removal.
    descriptor = _posixshmem.shm_open(f"/{address.name}", os.O_RDWR)
    try:
        return mmap.mmap(descriptor, 0)
    finally:
        os.close(descriptor)


def _reserve(descriptor: int, size: int) -> None:
    with suppress(AttributeError):  # macOS has no such call, and no such limit
        os.posix_fallocate(descriptor, 0, size)


def _new_file(size: int) -> str:
    descriptor, name = tempfile.mkstemp(prefix="portfolio-")
    try:
        os.ftruncate(descriptor, size)
        _reserve(descriptor, size)
    except OSError:
        Path(name).unlink()
        raise
    finally:
        os.close(descriptor)
    return name
