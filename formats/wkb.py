"""Well-known binary geometry in bulk: built from arrays, and with its coordinates replaced."""

from __future__ import annotations

import struct
from collections.abc import Callable, Iterator, Sequence
from itertools import chain

import numpy as np

from ..geodesy.arrays import Floats, Ints, counting

NO_HEIGHT = -9999.0
_POINT, _LINE, _POLYGON, _CIRCULAR, _TRIANGLE = 1, 2, 3, 8, 17
_BATCH = 5000
Run = tuple[int, int, int, int]  # of vertices: where it starts, how many, the bytes of each, and the kind of geometry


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


def points_z(xy: Floats, z: Floats) -> list[bytes | None]:
    """A point without a height has NaN for it."""
    header = struct.pack("<BI", 1, _POINT + 1000)
    return [None if x != x else header + struct.pack("<3d", x, y, h) for (x, y), h in zip(xy.tolist(), z.tolist())]


def with_some_height(point: bytes) -> bytes:
    """A point with a Z, for formats that cannot hold NaN."""
    order = "<d" if point[0] else ">d"
    return point[:-8] + struct.pack(order, NO_HEIGHT) if np.isnan(struct.unpack(order, point[-8:])[0]) else point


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
    cells = _vertex_offsets(_runs(data))[:, None] + np.arange(16)
    raw = np.frombuffer(data, dtype=np.uint8)
    if len(cells):
        xy = raw[cells].view("<f8")
        real = np.isfinite(xy).all(axis=1)  # an empty point is NaN
        xy[real] = move(xy[real])
        raw[cells] = xy.view(np.uint8)
    ends = np.cumsum([0, *map(len, geometries)]).tolist()
    result = bytes(data)
    return [result[a:b] for a, b in zip(ends, ends[1:])]


def vertices(geometries: Sequence[bytes]) -> Floats:
    """The x and y of them all."""
    data = b"".join(geometries)
    return _xy_at(data, _vertex_offsets(_runs(data)))


def edges(geometries: Sequence[bytes]) -> Floats:
    """(n, 2, 2): the two ends of every straight edge."""
    data = b"".join(geometries)
    runs = _straight_edges(data)
    starts = _vertex_offsets(runs)
    return np.stack([_xy_at(data, starts), _xy_at(data, starts + np.repeat(runs[:, 2], runs[:, 1]))], axis=1)


def with_vertices(
    geometries: Sequence[bytes], find: Callable[[Floats, Floats], tuple[Ints, Floats, Floats]]
) -> tuple[list[bytes], int]:
    """With vertices put into straight edges, and how many. Z and M are interpolated.

    `find` gets the starts and ends of the edges. It returns each new vertex's edge, share of it and place, in order.
    """
    data = b"".join(geometries)
    runs = _straight_edges(data)
    starts, run_of = _vertex_offsets(runs), np.repeat(np.arange(len(runs)), runs[:, 1])
    edges, shares, places = find(_xy_at(data, starts), _xy_at(data, starts + runs[run_of, 2]))
    begins, changed = np.cumsum([0, *map(len, geometries)]), {}
    # From the back, so that the offsets still to come stay true.
    for edge, share, place in zip(edges.tolist()[::-1], shares.tolist()[::-1], places.tolist()[::-1]):
        offset, (first, _, stride, _) = int(starts[edge]), runs[run_of[edge]].tolist()
        index = int(np.searchsorted(begins, offset, side="right")) - 1
        if index not in changed:
            changed[index] = bytearray(geometries[index])
        before, after = np.frombuffer(data, "<f8", stride // 4, offset).reshape(2, -1)
        own = changed[index]
        at = offset + stride - int(begins[index])
        counter = first - 4 - int(begins[index])
        own[at:at] = np.array([*place, *(before + share * (after - before))[2:]], dtype="<f8").tobytes()
        struct.pack_into("<I", own, counter, struct.unpack_from("<I", own, counter)[0] + 1)
    return [bytes(changed.get(index, geometry)) for index, geometry in enumerate(geometries)], len(edges)


def _runs(data: bytes | bytearray) -> Ints:
    runs: list[Run] = []
    position = 0
    while position < len(data):
        position = _scan(data, position, runs)
    return np.array(runs, dtype=np.int64).reshape(-1, 4)


def _straight_edges(data: bytes) -> Ints:
    """Runs without their last vertex."""
    runs = _runs(data)
    return runs[np.isin(runs[:, 3], (_LINE, _POLYGON)) & (runs[:, 1] > 1)] - (0, 1, 0, 0)


def _vertex_offsets(runs: Ints) -> Ints:
    start, count, stride, _ = runs.T
    return np.repeat(start, count) + counting(count) * np.repeat(stride, count)


def _xy_at(data: bytes, offsets: Ints) -> Floats:
    return np.frombuffer(data, dtype=np.uint8)[offsets[:, None] + np.arange(16)].view("<f8")


def _scan(data: bytes | bytearray, position: int, runs: list[Run]) -> int:
    """Appends each run of vertices in one geometry, and returns where it ends."""
    (code,) = struct.unpack_from("<I", data, position + 1)
    dimensions, kind = divmod(code & 0xFFFF, 1000)
    stride = 8 * ((2, 3, 3, 4)[dimensions] + (code >> 31))  # the top bit is the older mark for Z
    position += 5
    if kind == _POINT:
        runs.append((position, 1, stride, kind))
        return position + stride
    (parts,) = struct.unpack_from("<I", data, position)
    if kind in (_LINE, _CIRCULAR):
        parts = 1
    else:
        position += 4
    for _ in range(parts):
        if kind in (_LINE, _CIRCULAR, _POLYGON, _TRIANGLE):
            (count,) = struct.unpack_from("<I", data, position)
            runs.append((position + 4, count, stride, kind))
            position += 4 + count * stride
        else:
            position = _scan(data, position, runs)
    return position


def line_vertices(line: bytes) -> Floats:
    """Of a line without Z or M."""
    return np.frombuffer(line, dtype="<f8", offset=9).reshape(-1, 2)
