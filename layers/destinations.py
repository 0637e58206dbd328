"""Guards what a run writes: no input is overwritten, and a run that fails leaves nothing that looks whole."""

from __future__ import annotations

import os
import re
import shutil
import tempfile
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from osgeo import gdal

from ..geodesy.errors import InputError
from ..geodesy.language import tr

_SHAPEFILE = (".shp", ".dbf", ".shx", ".prj", ".cpg", ".qpj", ".qix", ".sbn", ".sbx")


class Place(NamedTuple):
    """A file, or one table in it."""

    path: Path
    table: str | None = None

    def overlaps(self, other: Place) -> bool:
        paths = [p.with_suffix(".shp") if p.suffix.lower() in _SHAPEFILE else p for p in (self.path, other.path)]
        same = paths[0] == paths[1] or (all(map(Path.exists, paths)) and paths[0].samefile(paths[1]))
        return same and not (self.table and other.table and self.table.casefold() != other.table.casefold())


def place_of(destination: str, appending: bool = False) -> Place | None:
    """None for memory layers, temporary outputs and databases."""
    if match := re.match(r"""ogr:dbname='(.+?)'\s+table="(.+?)\"""", destination):
        return Place(Path(match[1]).resolve(), match[2])
    path, _, table = destination.removeprefix("ogr:").partition("|layername=")
    if not path or path == "TEMPORARY_OUTPUT" or re.match(r"\w{2,}:|/vsi", path):
        return None
    if table and not appending:
        raise InputError(
            tr(
                "A table in a GeoPackage is written as {example}.",
                example=f"ogr:dbname='{path}' table=\"{table}\" (geom)",
            )
        )
    return Place(Path(path).resolve(), table.partition("|")[0] or None)


def refuse_clashes(destinations: Iterable[Place], inputs: Iterable[Place]) -> None:
    seen: list[Place] = []
    inputs = list(inputs)
    for place in destinations:
        if any(place.overlaps(other) for other in inputs):
            raise InputError(
                tr(
                    "{name} is an input of this run and cannot be its output too. Choose another destination.",
                    name=place.path.name,
                )
            )
        if any(place.overlaps(other) for other in seen):
            raise InputError(tr("Two outputs would be written to {name}.", name=place.path.name))
        if not place.path.parent.is_dir() or (place.path.exists() and not place.path.is_file()):
            raise InputError(
                tr("{name} cannot be written: its folder is missing, or it is no regular file.", name=place.path)
            )
        seen.append(place)


class Destinations:
    """Files are written aside and moved into place at the end. Tables in a shared file are dropped if the run fails."""

    def __init__(self) -> None:
        self._staged: list[tuple[Path, Path]] = []
        self._tables: list[tuple[Place, bool]] = []

    def stage(self, destination: Path) -> Path:
        """The path to write to. All files in its folder will be moved beside the destination."""
        destination = destination.resolve()
        folder = Path(tempfile.mkdtemp(prefix=".unfinished-", dir=destination.parent))
        self._staged.append((folder, destination))
        return folder / destination.name

    def track(self, table: Place, file_existed: bool) -> None:
        self._tables.append((table, file_existed))

    def commit(self) -> None:
        for folder, destination in self._staged:
            for stale in _side_files(destination) if destination.exists() else ():
                stale.unlink(missing_ok=True)
            for path in folder.iterdir():
                os.replace(path, destination.with_name(path.name))
        self._tables.clear()

    def clean_up(self) -> None:
        """Removes whatever was not committed."""
        for folder, _ in self._staged:
            shutil.rmtree(folder, ignore_errors=True)
        for place, file_existed in reversed(self._tables):
            with suppress(OSError, RuntimeError):
                _drop(place, file_existed)


def _side_files(path: Path) -> list[Path]:
    """Those of an older file would lend the new one their georeference, overviews, index or journal."""
    suffix = path.suffix.lower()
    appended = [Path(f"{path}{ending}") for ending in (".aux.xml", ".ovr", ".msk", "-wal", "-shm", "-journal")]
    world_files = (
        [f"{suffix[:2]}{suffix[-1]}w", f"{suffix}w"] if suffix in (".tif", ".tiff", ".png", ".jpg", ".jpeg") else []
    )
    return appended + [path.with_suffix(other) for other in (_SHAPEFILE[1:] if suffix == ".shp" else world_files)]


def _drop(place: Place, keep_file: bool) -> None:
    if not keep_file:
        for path in (place.path, *_side_files(place.path)):
            path.unlink(missing_ok=True)
        return
    dataset = gdal.OpenEx(str(place.path), gdal.OF_VECTOR | gdal.OF_UPDATE)
    if dataset is not None and dataset.GetLayerByName(place.table) is not None:
        dataset.DeleteLayer(place.table)


def is_complete(place: Place, count: int) -> bool:
    """Some drivers swallow errors while closing a file, so only reading it back shows a full disk."""
    if place.path.suffix.lower() == ".csv":
        with place.path.open("rb") as file:
            if file.seek(0, os.SEEK_END) and file.seek(-1, os.SEEK_END) and file.read() != b"\n":
                return False
    if not count:
        return True
    try:
        dataset = gdal.OpenEx(str(place.path), gdal.OF_VECTOR)
        layers = [dataset.GetLayer(k) for k in range(dataset.GetLayerCount())] if dataset else []
        layers = [layer for layer in layers if not place.table or layer.GetName().casefold() == place.table.casefold()]
        return any(layer.GetFeatureCount() >= count for layer in layers)
    except RuntimeError:
        return False
