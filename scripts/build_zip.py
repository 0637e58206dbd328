"""Writes dist/planquadrat-VERSION.zip as the QGIS plugin repository wants it."""

from __future__ import annotations

import configparser
import sys
import zipfile
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
FILES = ("__init__.py", "metadata.txt", "LICENSE", "README.md")
FLOORS = ("plugin", "algorithms", "jobs", "layers", "reports", "workflows", "formats", "geodesy", "messages")
FOLDERS = (*FLOORS, "icons", "examples", "docs")
SUFFIXES = (".py", ".json", ".svg", ".csv", ".gkf", ".gsi", ".png", ".jpg", ".model3", ".md")


def build_zip(folder: Path) -> Path:
    metadata = configparser.ConfigParser()
    metadata.read(ROOT / "metadata.txt", encoding="utf-8")
    folder.mkdir(parents=True, exist_ok=True)
    target = folder / f"planquadrat-{metadata['general']['version']}.zip"
    inside = [path for name in FOLDERS for path in sorted((ROOT / name).rglob("*")) if path.suffix in SUFFIXES]
    with zipfile.ZipFile(target, "w", zipfile.ZIP_DEFLATED) as archive:
        for path in [*(ROOT / name for name in FILES), *inside]:
            archive.write(path, Path("planquadrat") / path.relative_to(ROOT))
    return target


if __name__ == "__main__":
    print(build_zip(Path(sys.argv[1]) if len(sys.argv) > 1 else ROOT / "dist"))
