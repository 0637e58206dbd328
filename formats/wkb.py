"""Well-known binary geometry in bulk: built from arrays, and with its coordinates replaced."""

from __future__ import annotations

import struct
from collections.abc import Callable, Iterator, Sequence
from itertools import chain

import numpy as np

from ..geodesy.arrays import Floats

_POINT, _LINE, _POLYGON, _CIRCULAR, _TRIANGLE = 1, 2, 3, 8, 17
_BATCH = 5000


class Packed:
    """Geometries of one size, each made when it is asked for. None where a coordinate is NaN."""

    def __init__(self, header: bytes, coordinates: Floats) -> None:
        self._header = header
        self._flat = coordinates.reshape(len(coordinates), int(np.prod(coordinates.shape[1:])))

    def __getitem__(self, index: int) -> bytes | None:
        return self._made(self._flat[[index]])[0]

    def __iter__(self) -> Iterator[bytes | None]:
        starts = range(0, len(self._flat), _BATCH)
        return chain.from_iterable(self._made(self._flat[start : start + _BATCH]) for start in starts)

    def _made(self, flat: Floats) -> list[bytes | None]:
        data, size, header = flat.astype("<f8").tobytes(), 8 * flat.shape[1], self._header
        whole = np.isfinite(flat).all(axis=1).tolist()
        return [header + data[k * size : (k + 1) * size] if ok else None for k, ok in enumerate(whole)]


def points(xy: Floats) -> Packed:
    return Packed(struct.pack("<BI", 1, _POINT), xy)


def lines(vertices: Floats) -> Packed:
    """From (n, vertices, 2)."""
    return Packed(struct.pack("<BII", 1, _LINE, vertices.shape[1]), vertices)


def segments(start: Floats, end: Floats) -> Packed:
    return lines(np.stack([start, end], axis=1))


def polygons(rings: Floats) -> Packed:
    """From (n, vertices, 2), each ring closed."""
    return Packed(struct.pack("<BIII", 1, _POLYGON, 1, rings.shape[1]), rings)


def moved(geometries: Sequence[bytes], move: Callable[[Floats], Floats]) -> list[bytes]:
    """Little-endian geometries of any type with their x and y replaced. Z and M stay."""
    data = bytearray(b"".join(geometries))
    runs: list[tuple[int, int, int]] = []
    position = 0
    while position < len(data):
        position = _scan(data, position, runs)
    if runs:
        start, count, stride = np.array(runs).T
        within = np.arange(count.sum()) - np.repeat(np.cumsum(count) - count, count)
        cells = (np.repeat(start, count) + within * np.repeat(stride, count))[:, None] + np.arange(16)
        raw = np.frombuffer(data, dtype=np.uint8)
        xy = raw[cells].view("<f8")
        real = np.isfinite(xy).all(axis=1)  # an empty point is NaN
        xy[real] = move(xy[real])
        raw[cells] = xy.view(np.uint8)
    ends = np.cumsum([0, *map(len, geometries)]).tolist()
    result = bytes(data)
    return [result[a:b] for a, b in zip(ends, ends[1:])]


def _scan(data: bytearray, position: int, runs: list[tuple[int, int, int]]) -> int:
    """Appends (start, count, stride) for each run of vertices in one geometry, and returns where it ends."""
    (code,) = struct.unpack_from("<I", data, position + 1)
    dimensions, kind = divmod(code & 0xFFFF, 1000)
    stride = 8 * ((2, 3, 3, 4)[dimensions] + (code >> 31))  # the top bit is the older mark for Z
    position += 5
    if kind == _POINT:
        runs.append((position, 1, stride))
        return position + stride
    (parts,) = struct.unpack_from("<I", data, position)
    if kind in (_LINE, _CIRCULAR):
        parts = 1
    else:
        position += 4
    for _ in range(parts):
        if kind in (_LINE, _CIRCULAR, _POLYGON, _TRIANGLE):
            (count,) = struct.unpack_from("<I", data, position)
            runs.append((position + 4, count, stride))
            position += 4 + count * stride
        else:
            position = _scan(data, position, runs)
    return position


def line_vertices(line: bytes) -> Floats:
    """Of a line without Z or M."""
    return np.frombuffer(line, dtype="<f8", offset=9).reshape(-1, 2)
