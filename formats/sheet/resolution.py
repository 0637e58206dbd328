"""The dots per inch in the headers of PNG, JPEG and BMP files, which GDAL neither reads nor writes."""

from __future__ import annotations

import shutil
import struct
import zlib
from pathlib import Path

Dpi = tuple[float, float]
INCH = 0.0254
_PNG, _JPEG, _BMP = b"\x89PNG\r\n\x1a\n", b"\xff\xd8", b"BM"
_PNG_HEADER = 33  # the signature and the chunk IHDR
_JFIF, _JFIF_DENSITY, _BMP_DENSITY = b"JFIF\0", 13, 38


def read_dpi(path: Path) -> Dpi | None:
    try:
        with path.open("rb") as file:
            head = file.read(_BMP_DENSITY + 8)
            if head.startswith(_JPEG) and head[6:11] == _JFIF:
                unit, x, y = struct.unpack_from(">BHH", head, _JFIF_DENSITY)
                return plausible(x, y, {1: 1, 2: 2.54}.get(unit, 0))
            if head.startswith(_BMP):
                return _from_metres(*struct.unpack_from("<ii", head, _BMP_DENSITY))
            file.seek(len(_PNG))
            while head.startswith(_PNG) and (chunk := struct.unpack(">I4s", file.read(8)))[1] != b"IDAT":
                if chunk[1] == b"pHYs":
                    x, y, unit = struct.unpack(">IIB", file.read(9))
                    return _from_metres(x, y) if unit == 1 else None
                file.seek(chunk[0] + 4, 1)
    except (OSError, struct.error):
        pass  # It is no plain file, or GDAL will say what is wrong with it.
    return None


def plausible(x: float, y: float, per_inch: float) -> Dpi | None:
    """Programs that know no resolution write 0 or 1."""
    x, y = x * per_inch, y * per_inch
    return (x, y) if min(x, y) > 3 and max(x, y) < 65_000 else None


def _from_metres(x: int, y: int) -> Dpi | None:
    """Whole dots per metre cannot hold 300 dpi exactly."""
    across, down = (round(v * INCH) if round(round(v * INCH) / INCH) == v else v * INCH for v in (x, y))
    return plausible(across, down, 1)


def write_dpi(path: Path, dpi: Dpi) -> bool:
    """Into a file that GDAL has just written. False if it is none of the three."""
    per_metre = [round(v / INCH) for v in dpi]
    density = struct.pack(">BHH", 1, *map(round, dpi))
    with path.open("rb") as file:
        head = file.read(_BMP_DENSITY + 8)
    if head.startswith(_PNG):
        chunk = b"pHYs" + struct.pack(">IIB", *per_metre, 1)
        _splice(path, _PNG_HEADER, 0, struct.pack(">I", 9) + chunk + struct.pack(">I", zlib.crc32(chunk)))
    elif head.startswith(_JPEG) and head[6:11] == _JFIF:
        _splice(path, _JFIF_DENSITY, len(density), density)
    elif head.startswith(_BMP):
        _splice(path, _BMP_DENSITY, 8, struct.pack("<ii", *per_metre))
    else:
        return False
    return True


def _splice(path: Path, start: int, replaced: int, new: bytes) -> None:
    changed = path.with_name(path.name + ".new")
    with path.open("rb") as source, changed.open("wb") as target:
        target.write(source.read(start) + new)
        source.seek(start + replaced)
        shutil.copyfileobj(source, target)
    changed.replace(path)
