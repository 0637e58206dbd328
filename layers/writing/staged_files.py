"""A file that is written aside, and takes the place of the earlier one in a way that can be undone."""

from __future__ import annotations

import os
import secrets
import shutil
from pathlib import Path

from .destinations import SHAPEFILE

_JOURNALS = ("-wal", "-shm", "-journal")
# Each group shares the ending of its world files.
_RASTERS = ((".tif", ".tiff"), (".jpg", ".jpeg"), (".png",), (".bmp",), (".gif",))


class StagedFile:
    def __init__(self, destination: Path) -> None:
        self.destination = destination
        # Not mkdtemp: on Windows, files from its folders stay readable to their owner alone.
        self._folder = destination.with_name(f".unfinished-{secrets.token_hex(4)}")
        self._folder.mkdir()
        self.path = self._folder / "new" / destination.name  # all files beside it will be moved too
        self.scratch = self._folder / "work"
        self.refuge = self._folder / "old"  # of the earlier result
        self._moves: list[tuple[Path, Path]] = []

    def prepare(self, as_copy: bool) -> None:
        """`as_copy`: the output is one table among others that must stay."""
        for folder in (self.path.parent, self.scratch, self.refuge):
            folder.mkdir()
        for ending in ("", *_JOURNALS) if as_copy else ():
            if (part := Path(f"{self.destination}{ending}")).exists():
                shutil.copy(part, self.path.parent)

    def swap_in(self) -> None:
        new = sorted(self.path.parent.iterdir())
        targets = [self.destination.with_name(path.name) for path in new]
        moves = [(path, self.refuge / path.name) for path in dict.fromkeys(replaced_by(self.destination) + targets)]
        for source, target in [*moves, *zip(new, targets)]:
            if source.exists():
                os.replace(source, target)
                self._moves.append((source, target))

    def swap_back(self) -> None:
        while self._moves:
            source, target = self._moves[-1]
            os.replace(target, source)
            self._moves.pop()

    def drop_earlier(self) -> None:
        self._moves.clear()

    def clean_up(self) -> None:
        # If swapping back failed, the folder holds the only copy of the earlier result.
        if not self._moves:
            shutil.rmtree(self._folder, ignore_errors=True)


def replaced_by(path: Path) -> list[Path]:
    """The file and its side files, which would lend a new one their georeference, overviews, index or journal."""
    suffix = path.suffix.lower()
    files = [Path(f"{path}{ending}") for ending in ("", ".aux.xml", ".ovr", ".msk", *_JOURNALS)]
    if suffix == ".shp" and path.exists():
        files += [path.with_suffix(other) for other in SHAPEFILE[1:]]
    for group in (group for group in _RASTERS if suffix in group):
        files.append(path.with_suffix(f"{suffix}w"))
        if not any(path.with_suffix(other).exists() for other in group if other != suffix):
            files.append(path.with_suffix(f"{suffix[:2]}{suffix[-1]}w"))
    return [file for file in files if file.exists()]


def check_replaceable(path: Path) -> None:
    """Raises OSError where a program holds the file open on Windows. Renaming it to itself changes nothing."""
    for file in replaced_by(path):
        os.replace(file, file)
