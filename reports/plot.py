"""A small SVG canvas in ground coordinates, north up."""

from __future__ import annotations

import base64
import math
import struct
import zlib
from collections.abc import Iterable
from html import escape

import numpy as np

from ..geodesy.arrays import Floats, length, round_value
from .palette import INK

PAGE_WIDTH = 680
_MARKS = {
    "circle": "m-3,0a3,3 0 1,0 6,0a3,3 0 1,0 -6,0",
    "triangle": "m0,-5.5l5,8.5h-10z",
    "square": "m-2.7,-2.7h5.4v5.4h-5.4z",
    "ring": "m-4,0a4,4 0 1,0 8,0a4,4 0 1,0 -8,0",
    "halo": "m-9,0a9,9 0 1,0 18,0a9,9 0 1,0 -18,0",
    "cross": "m-4,-4l8,8m0,-8l-8,8",
}


class Plot:
    """Shows all of `extent`, at one scale in both directions."""

    def __init__(self, extent: Floats, width: float = PAGE_WIDTH, most_height: float = 520, margin: float = 42) -> None:
        extent = extent[np.isfinite(extent).all(axis=1)]
        low, high = extent.min(axis=0), extent.max(axis=0)
        span = np.maximum(high - low, 1e-6 * (float((high - low).max()) or 1))
        self.scale = float(min((width - 2 * margin) / span[0], (most_height - 2 * margin) / span[1]))
        self.width, self.height = width, max(float(span[1]) * self.scale + 2 * margin, 130)
        self._centre = (low + high) / 2
        self._parts: list[str] = []
        self._labelled: list[tuple[float, float, float]] = []

    def screen(self, xy: Floats) -> Floats:
        return (xy - self._centre) * (self.scale, -self.scale) + (self.width / 2, self.height / 2)

    def lines(
        self, lines: Iterable[Floats], colour: str, width: float = 1, dashed: bool = False, fill: float = 0
    ) -> None:
        path = "".join("M" + " ".join(f"{x:.1f},{y:.1f}" for x, y in self.screen(line).tolist()) for line in lines)
        dash = ' stroke-dasharray="6 4"' * dashed
        self._parts.append(
            f'<path d="{path}" stroke="{colour}" stroke-width="{width}" fill="{colour}" fill-opacity="{fill}"{dash}/>'
        )

    def image(self, grey: np.ndarray, pixel: float) -> None:
        """Bytes, with the top-left corner at the origin."""
        self._image(grey, self.screen(np.zeros(2)), np.array(grey.shape[::-1]) * pixel * self.scale)

    def lattice(self, count: int) -> Floats:
        """`count` × `count` places that span the whole plot, row by row from its top left corner."""
        steps = np.linspace(-0.5, 0.5, count) / self.scale
        return self._centre + np.stack(np.meshgrid(steps * self.width, -steps * self.height), axis=-1)

    def backdrop(self, grey: np.ndarray) -> None:
        """Bytes that fill the whole plot."""
        self._image(grey, (0, 0), (self.width, self.height))

    def _image(self, grey: np.ndarray, corner: Iterable[float], size: Iterable[float]) -> None:
        (x, y), (width, height) = corner, size
        self._parts.append(
            f'<image x="{x:.2f}" y="{y:.2f}" width="{width:.2f}" height="{height:.2f}" preserveAspectRatio="none" '
            f'xlink:href="data:image/png;base64,{base64.b64encode(_png(grey)).decode()}"/>'
        )

    def arrows(self, start: Floats, vectors: Floats, colour: str, width: float = 1.3) -> None:
        size = length(vectors)[:, None]
        back = -vectors / np.maximum(size, 1e-300) * np.minimum(7 / self.scale, size / 2)
        side, tip = back[:, ::-1] * (0.4, -0.4), start + vectors
        self.lines(np.stack([start, tip, tip + back + side, tip, tip + back - side], axis=1), colour, width)

    def marks(self, xy: Floats, shape: str, colour: str) -> None:
        is_open = shape in ("cross", "ring", "halo")
        path = "".join(f"M{x:.1f},{y:.1f}{_MARKS[shape]}" for x, y in self.screen(xy).tolist())
        stroke = f'stroke="{colour}" stroke-width="1.5"' if is_open else 'stroke="white" stroke-width="0.6"'
        self._parts.append(f'<path d="{path}" fill="{"none" if is_open else colour}" {stroke}/>')

    def label(
        self,
        xy: Floats,
        text: str,
        colour: str = INK,
        offset: tuple[float, float] = (6, -5),
        anchor: str = "start",
        only_if_free: bool = False,
    ) -> None:
        """Moves down a line or two where another label is in the way."""
        (x, y), width = (self.screen(xy) + offset).tolist(), 5.8 * len(text[:40])
        left = min(max(x - width * {"start": 0, "middle": 0.5, "end": 1}[anchor], 2), self.width - width - 2)
        taken = [row for start, end, row in self._labelled if left < end and start < left + width]
        free = [y + shift for shift in (0, 12, -12, 24) if not any(abs(y + shift - row) < 11 for row in taken)]
        if only_if_free and not free:
            return
        y = free[0] if free else y
        self._labelled.append((left, left + width, y))
        self._parts.append(
            f'<text x="{left:.1f}" y="{y:.1f}" fill="{colour}" stroke="white" stroke-width="2.5" '
            f'paint-order="stroke">{escape(text[:40])}</text>'
        )

    def scale_bar(self, unit: str, unit_size: float = 1.0) -> None:
        size = round_value(self.width / 5 / self.scale / unit_size)
        bar, y = size * unit_size * self.scale, self.height - 10
        self._parts.append(
            f'<path d="M10,{y - 4:.1f}v4h{bar:.1f}v-4" fill="none" stroke="{INK}"/>'
            f'<text x="{bar + 15:.1f}" y="{y:.1f}">{size:g} {escape(unit)}</text>'
        )

    def graph_paper(self, cell: float) -> None:
        """Lines through the origin at this spacing, and nine fine ones between them."""
        reach = np.array([self.width, self.height]) / 2 / self.scale
        low, high = self._centre - reach, self._centre + reach
        for step, width in ((cell / 10, 0.3), (cell, 0.8)):
            xs, ys = (np.arange(math.ceil(a / step), b / step) * step for a, b in zip(low, high))
            rules = [np.array([(x, low[1]), (x, high[1])]) for x in xs]
            rules += [np.array([(low[0], y), (high[0], y)]) for y in ys]
            self.lines(rules, "#f3cfae" if step == cell else "#fbeadb", width)

    def svg(self) -> str:
        width, height = f"{self.width:.0f}", f"{self.height:.0f}"
        return (
            f'<svg width="{width}" height="{height}" viewBox="0 0 {width} {height}" '
            'font-size="10.5" stroke-linejoin="round">'
            f'{"".join(self._parts)}<rect width="{width}" height="{height}" fill="none" stroke="#ccc"/></svg>'
        )


def _png(grey: np.ndarray) -> bytes:
    header = struct.pack(">IIBBBBB", grey.shape[1], len(grey), 8, 0, 0, 0, 0)
    chunks = b"IHDR" + header, b"IDAT" + zlib.compress(np.pad(grey, ((0, 0), (1, 0))).tobytes()), b"IEND"
    return b"\x89PNG\r\n\x1a\n" + b"".join(
        struct.pack(">I", len(chunk) - 4) + chunk + struct.pack(">I", zlib.crc32(chunk)) for chunk in chunks
    )
