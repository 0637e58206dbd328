"""Saves a raster in the format that its name asks for, with its resolution and, where needed, a world file."""

from __future__ import annotations

import re
from pathlib import Path

import numpy as np
from osgeo import gdal

from ...formats.sheet.pixel_frame import placed
from ...formats.sheet.resolution import Dpi, plausible, read_dpi, write_dpi
from ...geodesy.errors import InputError
from ...geodesy.findings import warning
from ...geodesy.monitor import Monitor
from ...messages.language import tr
from ..gdal_calls import checked, progress_callback

TIFF = ["TILED=YES", "COMPRESS=DEFLATE", "ZLEVEL=3", "BIGTIFF=IF_SAFER"]
_JPEG = (".jpg", ".jpeg")
_WITH_WORLD_FILE = (*_JPEG, ".png", ".bmp", ".gif", ".webp")
_WITHOUT_ALPHA = (*_JPEG, ".bmp", ".gif")
_WITH_RESOLUTION_TAGS = (".tif", ".tiff", ".jp2")
_POINTS_PER_INCH = 72


def is_tiff(path: Path) -> bool:
    return path.suffix.lower() in (".tif", ".tiff")


def holds_alpha(path: Path) -> bool:
    return path.suffix.lower() not in _WITHOUT_ALPHA


def is_indexed(band: gdal.Band) -> bool:
    return band.GetColorTable() is not None or band.GetMetadataItem("NBITS", "IMAGE_STRUCTURE") == "1"


def has_alpha(dataset: gdal.Dataset) -> bool:
    return dataset.GetRasterBand(dataset.RasterCount).GetColorInterpretation() == gdal.GCI_AlphaBand


def colour_bands(dataset: gdal.Dataset) -> list[gdal.Band]:
    return [dataset.GetRasterBand(k + 1) for k in range(3 if dataset.RasterCount > 2 else 1)]


def new_tiff(path: Path, width: int, height: int, bands: int, kind: int = gdal.GDT_Byte, *options: str) -> gdal.Dataset:
    return checked(gdal.GetDriverByName("GTiff").Create(str(path), width, height, bands, kind, [*TIFF, *options]))


def dpi_of(dataset: gdal.Dataset) -> Dpi | None:
    if in_header := read_dpi(Path(dataset.GetDescription())):
        return in_header
    tags = {key.upper(): re.search(r"\d+\.?\d*", text) for key, text in dataset.GetMetadata().items()}
    numbers = {key: float(match[0]) for key, match in tags.items() if match}
    for prefix in ("TIFFTAG_", "EXIF_"):
        if (x := numbers.get(prefix + "XRESOLUTION")) is not None:
            per_inch = {2: 1, 3: 2.54}.get(int(numbers.get(prefix + "RESOLUTIONUNIT", 2)), 0)
            return plausible(x, numbers.get(prefix + "YRESOLUTION", x), per_inch)
    return plausible(numbers.get("DPI", 0), numbers.get("DPI", 0), 1)


def resolution_tags(dpi: Dpi | None) -> dict[str, str]:
    values = {"XRESOLUTION": dpi[0], "YRESOLUTION": dpi[1], "RESOLUTIONUNIT": 2} if dpi else {}
    return {f"TIFFTAG_{key}": f"{value:.10g}" for key, value in values.items()}


def save_copy(
    dataset: gdal.Dataset, path: Path, monitor: Monitor, start: float, end: float = 1.0, dpi: Dpi | None = None
) -> None:
    band = dataset.GetRasterBand(1)
    suffix = path.suffix.lower()
    plain = band.DataType == gdal.GDT_Byte and dataset.RasterCount in (1, 3) and not is_indexed(band)
    if suffix == ".vrt" or (suffix in _JPEG and not plain):
        raise InputError(tr("This raster cannot be saved as {name}. Choose a GeoTIFF.", name=path.name))
    options = TIFF if is_tiff(path) else []
    if suffix in _JPEG:
        options = ["QUALITY=92"]
    size = [0, 0]
    if suffix == ".pdf" and dpi:
        # GDAL's pages have square pixels, and at least 72 to the inch. Its "user unit" would undo the resolution.
        finest = max(*dpi, _POINTS_PER_INCH)
        size = [round(pixels * finest / own) for pixels, own in zip((dataset.RasterXSize, dataset.RasterYSize), dpi)]
        options = [f"DPI={finest:.10g}", "WRITE_USERUNIT=NO"]
    tags = resolution_tags(dpi if suffix in _WITH_RESOLUTION_TAGS else None)
    checked(
        gdal.Translate(
            str(path),
            dataset,
            width=size[0],
            height=size[1],
            creationOptions=options,
            metadataOptions=[f"{key}={value}" for key, value in tags.items()],
            strict=True,
            callback=progress_callback(monitor, start, end),
        )
    )
    monitor.check()
    if dpi and not (tags or suffix == ".pdf" or write_dpi(path, dpi)):
        monitor.report(warning("resolution-not-stored", name=path.name, dpi=dpi[0]))
    if suffix in _WITH_WORLD_FILE and (geotransform := dataset.GetGeoTransform(can_return_null=True)):
        _write_world_file(path, geotransform)


def _write_world_file(path: Path, geotransform: tuple[float, ...]) -> None:
    """It names the centre of the first pixel. The CRS stands in GDAL's .aux.xml."""
    _, a, b, _, d, e = geotransform
    numbers = [a, d, b, e, *placed(geotransform, np.array([0.5, 0.5])).tolist()]
    suffix = path.suffix.lower()
    text = "".join(np.format_float_positional(value + 0.0, trim="0") + "\n" for value in numbers)
    path.with_suffix(f"{suffix[:2]}{suffix[-1]}w").write_text(text, encoding="ascii")
