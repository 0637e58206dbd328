"""A process with one Qt and no QGIS, for test_qt6.py. Usage: qt_probe.py PyQt5|PyQt6 paint|names FILE"""

import ast
import importlib
import json
import sys
import types
from functools import reduce
from pathlib import Path

import numpy as np
from headless import ROOT, load_package
from texts import source_files


def use(binding):
    """Maps `qgis.PyQt` onto the binding. QGIS 4 restores more of Qt 5's names, but QAction is the one we rely on."""
    sys.modules["PyQt5" if binding == "PyQt6" else "PyQt6"] = None
    sys.modules["qgis"] = types.ModuleType("qgis")
    sys.modules["qgis.PyQt"] = qt = importlib.import_module(binding)
    for name in ("QtCore", "QtGui", "QtWidgets", "QtXml", "sip"):
        sys.modules[f"qgis.PyQt.{name}"] = importlib.import_module(f"{binding}.{name}")
    if binding == "PyQt6":
        qt.QtWidgets.QAction = qt.QtGui.QAction
    return qt


def paint(qt, path):
    """A skew grid on a coloured page, in two tiles. Their odd widths would show a wrong row length."""
    _application = qt.QtGui.QGuiApplication([])
    load_package()
    from planquadrat.layers.sheet.grid_painting import Drawing

    lines = [np.array([[x, 60.0], [x + 30, 400], [x + 50, 795]]) for x in (200, 690, 1200)]
    up, down = np.array([0.0, -1]), np.array([0.0, 1])
    ticks = [(f"312{k}00", line[end], way) for k, line in enumerate(lines) for end, way in ((0, up), (-1, down))]
    drawing, page = Drawing(1500, 800, lines, ticks), np.full((800, 1500, 3), (250, 230, 190), dtype=np.uint8)
    tiles = [drawing.painted(page[:, :701], 0, 0), drawing.painted(page[:, 701:], 701, 0)]
    np.savez(path, page=page, painted=np.hstack(tiles), version=qt.QtCore.qVersion())


def names(qt, path):
    """The dotted Qt names that do not resolve, and the source's other methods that one of its Qt classes has."""
    missing, attributes = set(), set()
    classes = [qt.QtCore.QByteArray, qt.QtCore.QMetaObject, qt.sip.voidptr]  # We get these without importing them.
    for file in source_files():
        if file.relative_to(ROOT).parts[0] in ("geodesy", "formats", "reports"):
            continue  # No Qt object reaches these floors, so their names could only match by chance.
        nodes = list(ast.walk(ast.parse(file.read_text(encoding="utf-8"))))
        imported = {
            alias.asname or alias.name: [*node.module.split(".")[2:], alias.name]
            for node in nodes
            if isinstance(node, ast.ImportFrom) and (node.module or "").startswith("qgis.PyQt")
            for alias in node.names
        }
        for name in {*imported, *(ast.unparse(node) for node in nodes if isinstance(node, ast.Attribute))}:
            first, *rest = name.split(".")
            if first not in imported or not all(map(str.isidentifier, rest)):
                attributes.add(rest[-1])
                continue
            try:
                found = reduce(getattr, imported[first] + rest, qt)
            except AttributeError:
                missing.add(f"{file.relative_to(ROOT).as_posix()}: {name}")
            else:
                classes += [] if rest else [found]
    methods = [name for name in attributes if name[0].islower() and any(hasattr(kind, name) for kind in classes)]
    path.write_text(json.dumps({"missing": sorted(missing), "methods": methods}))


if __name__ == "__main__":
    {"paint": paint, "names": names}[sys.argv[2]](use(sys.argv[1]), Path(sys.argv[3]))
