"""Imports point one way, and only the packages that may use QGIS do."""

import ast
import re
import sys

from headless import ROOT
from texts import source_files

ORDER = ["plugin", "algorithms", "jobs", "layers", "reports", "workflows", "formats", "geodesy", "messages"]


def imports_of(path):
    """The top package of each import, ours included."""
    parts = path.relative_to(ROOT).parts
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".")[0] for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield parts[0] if 0 < node.level < len(parts) else node.module.split(".")[0]


def test_imports_point_down():
    for path in source_files():
        rank = ORDER.index(path.relative_to(ROOT).parts[0])
        with_qgis = {"qgis", "osgeo", "pyproj", "processing"} if rank <= ORDER.index("layers") else set()
        with_qgis |= {"pyproj"} if rank == ORDER.index("workflows") else set()
        assert set(imports_of(path)) <= {*ORDER[rank:], "numpy", *with_qgis, *sys.stdlib_module_names}, path


def test_only_one_module_imports_pyproj():
    assert [path.name for path in source_files() if "pyproj" in imports_of(path)] == ["projection.py"]


def test_the_solver_knows_nothing_of_its_users():
    for path in (ROOT / "geodesy" / "sparse").glob("*.py"):
        assert not re.search(r"network|sheet|observation", path.read_text(encoding="utf-8"), re.IGNORECASE), path


def test_no_code_compares_kinds_of_observation():
    """It asks their declarations instead."""
    comparison = re.compile(r"[=!<>]= Kind\.|[<>] Kind\.|list\(Kind\)|isin\([^)]*Kind\.")
    assert [path.name for path in source_files() if comparison.search(path.read_text(encoding="utf-8"))] == []


def test_no_code_compares_models_of_a_fit():
    """It asks their classes instead."""

    def is_model(node):
        return bool(re.search(r"\bModel\.[A-Z_]+\b(?!\.)|\bmodel$", ast.unparse(node)))

    def compares_models(node):
        sides = [node.left, *node.comparators] if isinstance(node, ast.Compare) else []
        return any(is_model(side) for side in sides if not isinstance(side, ast.Call)) and "None" not in ast.unparse(
            node
        )

    trees = {path: ast.parse(path.read_text(encoding="utf-8")) for path in source_files()}
    assert compares_models(ast.parse("fit.model < Model.AFFINE", mode="eval").body)
    assert [f"{path}:{n.lineno}" for path, tree in trees.items() for n in ast.walk(tree) if compares_models(n)] == []


def test_the_mathematics_holds_no_sentences():
    paths = list((ROOT / "geodesy").rglob("*.py"))
    assert paths and [path for path in paths if re.search(r"\btr\(", path.read_text(encoding="utf-8"))] == []
