"""Runs algorithms on real QGIS, and makes and reads their layers."""

import itertools
import resource
import signal
from contextlib import contextmanager
from pathlib import Path

from headless import ROOT
from qgis.core import (
    NULL,
    QgsApplication,
    QgsCoordinateReferenceSystem,
    QgsFeature,
    QgsGeometry,
    QgsProcessingFeedback,
    QgsVectorLayer,
)

CASES = ROOT / "tests" / "cases"
PUBLIC_CASES = ROOT.parent / "shared" / "cases" / "public"
EXAMPLES = ROOT / "examples"
_numbers = itertools.count()


class Log(QgsProcessingFeedback):
    def __init__(self):
        super().__init__()
        self.warnings, self.notes = [], []

    def pushWarning(self, text):
        self.warnings.append(text)

    def pushInfo(self, text):
        self.notes.append(text)

    def reportError(self, text, fatalError=False):
        self.notes.append(text)


class Outcome(dict):
    warnings = notes = ""

    def rows(self, name):
        return rows_of(self[name])

    def by_id(self, name):
        return {row["id"]: row for row in self.rows(name)}

    @property
    def report(self):
        return Path(self["REPORT"]).read_text(encoding="utf-8")


def run_algorithm(name, parameters, folder):
    import processing

    name = name if ":" in name else f"planquadrat:{name}"
    log, defaults = parameters.pop("feedback", None) or Log(), {}
    for definition in QgsApplication.processingRegistry().algorithmById(name).destinationParameterDefinitions():
        if definition.type() == "sink":
            defaults[definition.name()] = "memory:"
        elif definition.type() == "fileDestination":
            defaults[definition.name()] = folder / f"{next(_numbers)}.{definition.defaultFileExtension()}"
        elif not definition.flags() & definition.Flag.FlagOptional:
            defaults[definition.name()] = folder / f"{next(_numbers)}.tif"
    values = {
        key: str(value) if isinstance(value, Path) else value for key, value in {**defaults, **parameters}.items()
    }
    outcome = Outcome(processing.run(name, values, feedback=log))
    outcome.warnings, outcome.notes = "\n".join(log.warnings), "\n".join(log.notes)
    return outcome


def rows_of(layer):
    layer = QgsVectorLayer(str(layer)) if isinstance(layer, (str, Path)) else layer
    names = layer.fields().names()
    return [
        {**{name: None if cell == NULL else cell for name, cell in zip(names, f.attributes())}, "shape": f.geometry()}
        for f in layer.getFeatures()
    ]


def position(row):
    point = row["shape"].vertexAt(0)
    return point.x(), point.y()


def memory_layer(kind, fields, rows, crs=""):
    """`fields` as "id:string x:double". Each row ends with its WKT, if the layer has geometry."""
    layer = QgsVectorLayer(f"{kind}?" + "&".join(f"field={field}" for field in fields.split()), "table", "memory")
    layer.setCrs(QgsCoordinateReferenceSystem(crs))
    for row in rows:
        feature = QgsFeature(layer.fields())
        feature.setAttributes(list(row[: layer.fields().count()]))
        if kind != "None" and row[-1]:
            feature.setGeometry(QgsGeometry.fromWkt(row[-1]))
        assert layer.dataProvider().addFeature(feature)
    return layer


def write_table(path, header, rows):
    lines = [header, *(",".join("" if cell is None or cell != cell else str(cell) for cell in row) for row in rows)]
    path.write_text("\n".join(lines) + "\n", encoding="utf-8")
    return path


def as_table(path, name):
    return f"ogr:dbname='{path}' table=\"{name}\" (geom)"


class Cancelling(Log):
    def __init__(self, when):
        super().__init__()
        self.progressChanged.connect(lambda percent: percent >= when and self.cancel())


@contextmanager
def disk_that_holds(size):
    before, handler = resource.getrlimit(resource.RLIMIT_FSIZE), signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)
        signal.signal(signal.SIGXFSZ, handler)
