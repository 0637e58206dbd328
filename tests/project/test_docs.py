"""The docs' commands run, their links lead somewhere, and the reference is current."""

import re
import subprocess

import pytest
import reference
from headless import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
COMMANDS = {
    page.name: re.findall(r"```sh\n(qgis_process .*?)```", page.read_text(encoding="utf-8"), re.DOTALL)
    for page in PAGES
}


@pytest.mark.real
@pytest.mark.parametrize("page", [name for name, blocks in COMMANDS.items() if blocks])
def test_the_commands_of_a_page_run_and_write_their_files(page, tmp_path):
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    script = "".join(COMMANDS[page])
    prologue = f"qgis_process() {{ '{ROOT}/scripts/qgis_process.sh' \"$@\"; }}\n"
    done = subprocess.run(["sh", "-ec", prologue + script], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    files = set(re.findall(r"=(\w+\.[a-z]+)\s", script))
    assert files and files <= {path.name for path in tmp_path.iterdir()}


@pytest.mark.real
def test_the_demo_runs_and_the_other_make_targets_exist():
    output = subprocess.run([ROOT / "scripts" / "demo.sh"], check=True, capture_output=True, text=True).stdout
    named = re.findall(r"\w+\.(?:gpkg|html|png|tif)", output)
    assert len(named) == 7 and all((ROOT / "build" / "demo" / name).stat().st_size for name in named)
    shown = {
        target
        for page in PAGES
        for target in re.findall(r"(?:`|^)make (\w+)", page.read_text(encoding="utf-8"), re.MULTILINE)
    }
    assert (
        {"demo", "test", "bench", "zip"}
        <= shown
        <= set(re.findall(r"^(\w+):", (ROOT / "Makefile").read_text(), re.MULTILINE))
    )


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    targets = re.findall(r"\]\(([^)#]+)", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_reference_is_current(qgis):
    assert reference.PATH.read_text(encoding="utf-8") == reference.reference(), "run `make reference`"
