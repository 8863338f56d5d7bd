"""From a path to text, whatever the compression, encoding and line ends."""

import bz2
import codecs
import gzip
import io
import lzma
import re
import sys
import zlib
from collections.abc import Callable
from contextlib import nullcontext
from pathlib import Path
from typing import BinaryIO

from portfolio.shared.errors import InputError, UnsupportedError

LARGEST_FILE = 600_000_000

_ARCHIVES: dict[bytes, tuple[str, Callable[[io.BytesIO], io.BufferedIOBase]]] = {
    b"\xfd7zXZ\0": ("xz", lzma.LZMAFile),
    b"\x5d\0\0": ("lzma", lzma.LZMAFile),
    b"\x1f\x8b": ("gzip", lambda packed: gzip.GzipFile(fileobj=packed)),
    b"BZh": ("bzip2", bz2.BZ2File),
}
_OTHER_ARCHIVES = {b"PK\3\4": "zip", b"\x28\xb5\x2f\xfd": "zstd", b"7z\xbc\xaf": "7z"}
# UTF-32 first, since one of its marks starts with one of UTF-16's.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_DEEPEST_PACKING = 3
_CHUNK = 1 << 20


def read_text(name: str) -> str:
    try:
        with nullcontext(sys.stdin.buffer) if name == "-" else Path(name).open("rb") as stream:
            data = _read_all(stream)
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror or error}") from None
    for _ in range(_DEEPEST_PACKING):
        data = _unpack(data)
    text = _decode(data).lstrip("\ufeff").rstrip("\x1a")
    if "\0" in text:
        raise InputError("this is a binary file, not a problem in text")
    return text.replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text


def _unpack(data: bytes) -> bytes:
    for magic, kind in _OTHER_ARCHIVES.items():
        if data.startswith(magic):
            raise InputError(f"this is a {kind} archive: unpack it, or use xz, lzma, gzip or bzip2")
    for magic, (kind, opener) in _ARCHIVES.items():
        if data.startswith(magic):
            return _read_archive(opener(io.BytesIO(data)), kind)
    return data


def _read_archive(archive: io.BufferedIOBase, kind: str) -> bytes:
    try:
        return _read_all(archive)
    except EOFError:
        raise InputError(f"the {kind} archive is cut off") from None
    except (OSError, lzma.LZMAError, zlib.error) as error:
        raise InputError(f"the {kind} archive is damaged: {error}") from None


def _read_all(stream: io.BufferedIOBase | BinaryIO) -> bytes:
    chunks = []
    while chunk := stream.read(_CHUNK):
        chunks.append(chunk)
        if len(chunks) * _CHUNK > LARGEST_FILE:
            raise UnsupportedError(f"it is, or unpacks to, more than {LARGEST_FILE // 10**6} MB")
    return b"".join(chunks)


def _decode(data: bytes) -> str:
    encoding = next((name for mark, name in _MARKS.items() if data.startswith(mark)), None)
    if encoding is None and re.match(rb"([^\0]\0){2}|(\0[^\0]){2}", data):
        encoding = "utf-16-le" if data[0] else "utf-16-be"
    try:
        return data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding:
            raise InputError(f"the {encoding} text is damaged at byte {error.start}") from None
    # All syntax is ASCII, so the code page matters only to comments and to how names look.
    return data.removeprefix(codecs.BOM_UTF8).decode("latin-1")
