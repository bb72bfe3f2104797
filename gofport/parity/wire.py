"""The binary form in which values pass to and from reference_r/run.R.

A value is three little-endian 32-bit integers (its kind, its size and a detail), and then:

| kind | detail | content |
|---|---|---|
| 0, NULL | | |
| 1, doubles | the columns of a matrix, or 0 | the doubles, column by column |
| 2, texts | | each text as its length in bytes and its UTF-8 |
| 3, list | 1 if it has names | the names as texts, and then the values |
| 4, logical | the value | |
"""

import io
import struct
from collections.abc import Iterable
from typing import Any

import numpy as np

_HEAD, _LENGTH = struct.Struct("<3i"), struct.Struct("<i")
_NULL, _DOUBLES, _TEXTS, _LIST, _LOGICAL = range(5)


def _texts(texts: Iterable[str]) -> bytes:
    # R's strings cannot hold a NUL, and a name is only ever compared with another.
    encoded = (text.replace("\0", "\N{SYMBOL FOR NULL}").encode(errors="replace") for text in texts)
    return b"".join(_LENGTH.pack(len(text)) + text for text in encoded)


def encode(value: Any) -> bytes:
    """None, a boolean, number, text, array, list or dict, for R."""
    if value is None:
        return _HEAD.pack(_NULL, 0, 0)
    if isinstance(value, bool):
        return _HEAD.pack(_LOGICAL, 1, value)
    if isinstance(value, dict):
        head = _HEAD.pack(_LIST, len(value), 1) + _texts(value)
        return head + b"".join(map(encode, value.values()))
    if isinstance(value, str):
        value = [value]
    if isinstance(value, list | tuple):
        if value and all(isinstance(item, str) for item in value):
            return _HEAD.pack(_TEXTS, len(value), 0) + _texts(value)
        if not value or not all(isinstance(item, int | float) for item in value):
            return _HEAD.pack(_LIST, len(value), 0) + b"".join(map(encode, value))
    array = np.asarray(value, dtype="<f8")
    columns = array.shape[1] if array.ndim == 2 else 0
    return _HEAD.pack(_DOUBLES, array.size, columns) + array.tobytes(order="F")


def decode(content: bytes) -> Any:
    """R's answer. A list becomes a dict, texts one text with a line for each, numbers a list."""
    stream = io.BytesIO(content)

    def text() -> str:
        (length,) = _LENGTH.unpack(stream.read(_LENGTH.size))
        return stream.read(length).decode(errors="replace")

    def value() -> Any:
        kind, size, _ = _HEAD.unpack(stream.read(_HEAD.size))
        if kind == _DOUBLES:
            return np.frombuffer(stream.read(8 * size), "<f8").tolist()
        texts = [text() for _ in range(size)]
        return "\n".join(texts) if kind == _TEXTS else {name: value() for name in texts}

    return value()
