"""Every run of the reference cases. The public ones are other people's files and are skipped where absent."""

import json
import re

import pytest
from qgis.core import QgsProcessingException
from running import CASES, PUBLIC_CASES, position


def runs():
    for path in sorted(
        [*CASES.glob("*/*/case.json"), *PUBLIC_CASES.glob("*/case.json"), *PUBLIC_CASES.glob("heights/*/case.json")]
    ):
        for number, entry in enumerate(json.loads(path.read_text(encoding="utf-8"))["runs"]):
            marks = [pytest.mark.real] * (PUBLIC_CASES in path.parents)
            yield pytest.param(path.parent, entry, id=f"{path.parent.name}-{number}", marks=marks)
    if not PUBLIC_CASES.is_dir():
        yield pytest.param(
            None, None, id="public", marks=[pytest.mark.real, pytest.mark.skip(reason="the public cases are absent")]
        )


def close(wanted, within):
    return wanted if isinstance(wanted, (str, bool)) else pytest.approx(wanted, abs=within, rel=0)


@pytest.mark.parametrize(("folder", "entry"), list(runs()))
def test_case(run, folder, entry):
    parameters = {
        name: folder / value if isinstance(value, str) and (folder / value).is_file() else value
        for name, value in entry["parameters"].items()
    }
    if refusal := next((check["refusal"] for check in entry["expect"] if "refusal" in check), None):
        with pytest.raises(QgsProcessingException) as error:
            run(entry["algorithm"], **parameters)
        assert "Traceback" not in str(error.value)
        assert all(re.search(pattern, str(error.value), re.IGNORECASE) for pattern in refusal), error.value
        return
    outcome = run(entry["algorithm"], **parameters)
    assert "verdict" in outcome.report
    for check in entry["expect"]:
        if "warning" in check:
            assert all(re.search(pattern, outcome.warnings, re.IGNORECASE) for pattern in check["warning"])
        elif "output" in check:
            assert outcome[check["output"]] == close(check["value"], check["within"])
        elif "count" in check:
            assert outcome[check["layer"]].featureCount() == check["count"]
        else:
            check_rows(outcome.rows(check["layer"]), check)


def check_rows(rows, check):
    for wanted in check["rows"]:
        (found,) = (row for row in rows if all(row[key] == wanted[key] for key in check["key"]))
        for name, value in wanted.items():
            assert (position(found) if name == "geometry" else found[name]) == close(value, check["within"]), wanted
