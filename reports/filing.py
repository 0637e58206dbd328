"""What a run adds to any report, so that it can be filed: job title, version, checksums, and the scan."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..formats.frame import Frame
from ..geodesy.arrays import Floats

# From a sheet's system, a lattice of places in it, and a size (rows, columns), to the darkness of the scan there.
Backdrop = Callable[[Frame, Floats, tuple[int, int]], np.ndarray]
_SECRET = re.compile(
    r"""(\b(?:password|passwd|pwd|(?:access_)?token|api_?key|signature|sig)\s*=\s*)(?:'(?:\\.|[^'])*'?|"[^"]*"?|[^\s&;]+)"""
    r"|(://[^/\s:@]*:)[^/\s]+(?=@)",
    re.IGNORECASE,
)


class Checksum(NamedTuple):
    role: str  # the parameter, as the dialog calls it
    name: str
    sha256: str  # empty if there is none
    covers: str


@dataclass
class Filing:
    version: str = ""
    job_title: str = ""
    all_rows: bool = False
    checksums: Sequence[Checksum] = ()
    backdrop: Backdrop | None = None

    @contextmanager
    def in_force(self) -> Iterator[None]:
        """For the pages that this thread builds meanwhile."""
        token = _current.set(self)
        try:
            yield
        finally:
            _current.reset(token)


_current: ContextVar[Filing | None] = ContextVar("filing", default=None)


def current_filing() -> Filing:
    return _current.get() or Filing()


def without_secrets(text: str) -> str:
    """QGIS names some layers after their address, password and all."""
    return _SECRET.sub(lambda match: f"{match[1] or match[2]}…", text)
