"""What programs and models rely on. tests/released/interface.json may grow, but nothing in it may change."""

import dataclasses
import inspect
import json

import pytest
from example_runs import INPUTS
from headless import ROOT
from qgis.core import QgsApplication
from running import rows_of

from planquadrat import workflows
from planquadrat.geodesy import network, sheet
from planquadrat.geodesy.findings import Finding, Severity, Status, Verdict
from planquadrat.workflows.survey.settings import CHOICES, Settings

RELEASED = ROOT / "tests" / "released" / "interface.json"


def interface_of(name, run):
    """One line for each fact."""
    algorithm, outcome = (
        QgsApplication.processingRegistry().algorithmById(f"planquadrat:{name}"),
        run(name, **INPUTS[name]),
    )
    facts = [f"output {output.name()} {output.type()}" for output in algorithm.outputDefinitions()]
    for parameter in algorithm.parameterDefinitions():
        need = "optional" if parameter.flags() & parameter.Flag.FlagOptional else "required"
        facts.append(f"parameter {parameter.name()} {parameter.type()} {need} {parameter.defaultValue()}")
        if parameter.type() == "enum":
            facts += [f"value {parameter.name()} {k} {option}" for k, option in enumerate(parameter.options())]
        if parameter.type() == "sink":
            facts += [
                f"field {parameter.name()} {field.name()} {field.typeName()}"
                for field in outcome[parameter.name()].fields()
            ]
    return facts


def python_interface():
    facts = [f"setting {field.name} {field.default}" for field in dataclasses.fields(Settings)]
    facts += [f"choice {name} {k} {word}" for name, words in CHOICES.items() for k, word in enumerate(words)]
    facts += [f"{kind.__name__}.{member.name} = {member.value}" for kind in (Severity, Status) for member in kind]
    facts += [
        f"{kind.__name__} field {field.name}" for kind in (Finding, Verdict) for field in dataclasses.fields(kind)
    ]
    for module in (network, sheet, workflows):
        for name in module.__all__:
            item, prefix = getattr(module, name), f"{module.__name__}.{name}"
            if hasattr(item, "__members__"):
                facts += [f"{prefix}.{member.name} = {member.value}" for member in item]
            else:
                facts += [
                    f"{prefix} argument {k} {argument}" for k, argument in enumerate(inspect.signature(item).parameters)
                ]
    return facts


@pytest.mark.parametrize("name", INPUTS)
def test_algorithm(run, name):
    released, current = json.loads(RELEASED.read_text(encoding="utf-8"))[name], interface_of(name, run)
    # A required parameter may become optional.
    relaxed = {fact.replace(" optional ", " required ") for fact in current if fact.startswith("parameter")}
    assert set(released) - set(current) - relaxed == set()
    assert [fact for fact in set(current) - set(released) if " required None" in fact] == []
    fields = [fact.split()[2] for fact in current if fact.startswith("field")]
    documented = (ROOT / "docs" / "fields.md").read_text(encoding="utf-8")
    assert [field for field in fields if len(field) > 10 or f"`{field}`" not in documented] == []


@pytest.mark.parametrize("book", ["named-sets", "counted-sets"])
def test_the_layers_of_the_first_release_read_back_whole(run, book):
    """Two faces, two sets, and a station that is occupied again; with and without columns for sets and faces."""
    points, rows = (RELEASED.parent / f"{book}-{layer}.csv" for layer in ("adjusted", "residuals"))
    outcome = run("adjustnetwork", POINTS=points, OBSERVATIONS=rows)
    assert (outcome["DOF"], outcome.warnings) == (27, "")
    for layer, path, fields in (("ADJUSTED", points, ["x", "y"]), ("RESIDUALS", rows, ["residual"])):
        before, now = (
            [float(row[field]) for row in table for field in fields] for table in (rows_of(path), outcome.rows(layer))
        )
        assert now == pytest.approx(before, abs=1e-4, rel=0)


def assert_alike(outcome, layer, path, fields):
    before, now = (
        [float(row[field]) for row in table for field in fields] for table in (rows_of(path), outcome.rows(layer))
    )
    assert now == pytest.approx(before, abs=1e-6, rel=0)


@pytest.mark.parametrize("book", ["day", "levelling", "set-backsight"])
def test_the_layers_of_an_imported_file_are_adjusted_as_in_the_second_release(run, book):
    points, rows, adjusted = (
        RELEASED.parent / f"imported-{book}-{layer}.csv" for layer in ("points", "observations", "adjusted")
    )
    outcome = run("adjustnetwork", POINTS=points, OBSERVATIONS=rows)
    assert list(outcome.by_id("ADJUSTED")) == [row["id"] for row in rows_of(adjusted)]
    assert_alike(outcome, "ADJUSTED", adjusted, ["z"] if book == "levelling" else ["x", "y", "z"])


def test_the_baselines_of_the_second_release_read_back_whole(run):
    points, baselines = (RELEASED.parent / f"gnss-{layer}.csv" for layer in ("adjusted", "baselines"))
    outcome = run("adjustnetwork", POINTS=points, VECTORS=baselines, CRS="EPSG:25832")
    assert_alike(outcome, "ADJUSTED", points, ["x", "y", "z"])
    assert_alike(outcome, "BASELINES", baselines, ["redundancy"])


def test_python_api():
    assert set(json.loads(RELEASED.read_text(encoding="utf-8"))["python"]) <= set(python_interface())
