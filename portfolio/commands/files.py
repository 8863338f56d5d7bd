"""Files that the command writes. A reader sees the old content or the new, never a part."""

import os
import tempfile
from contextlib import suppress
from pathlib import Path

from portfolio.shared.errors import InputError


def check_writable(name: str, flag: str, instance: str) -> None:
    path = Path(name).resolve()
    try:
        if path.is_dir():
            raise InputError(f"{flag} cannot write here: it is a folder", source=name)
        if path == Path(instance).resolve():
            raise InputError(f"{flag} would overwrite the problem", source=name)
        if path.exists() and not os.access(path, os.W_OK):
            raise InputError(f"{flag} cannot write here: it is read-only", source=name)
        if not _is_special(path):
            tempfile.TemporaryFile(dir=path.parent).close()
    except OSError as error:
        raise InputError(f"{flag} cannot write here: {error.strerror}", source=name) from None


def write_whole(name: str, text: str) -> None:
    path = Path(name).resolve()
    if _is_special(path):
        path.write_text(text, encoding="utf-8")
        return
    draft = path.with_name(f".{path.name}.{os.getpid()}.part")
    try:
        draft.write_text(text, encoding="utf-8")
        draft.replace(path)
    finally:
        with suppress(OSError):
            draft.unlink()


def _is_special(path: Path) -> bool:
    """A device or a pipe, which must be written to and not replaced."""
    return path.exists() and not path.is_file()
