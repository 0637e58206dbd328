"""The zip, a git clone, the wheel and the git URL, each outside the checkout."""

import configparser
import os
import re
import runpy
import shutil
import subprocess
import sys
import zipfile

import pytest
from build_zip import build_zip
from headless import ROOT
from running import EXAMPLES, rows_of


def shell(*command, **more):
    done = subprocess.run([str(part) for part in command], capture_output=True, text=True, **more)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def metadata_in(folder):
    metadata = configparser.ConfigParser()
    metadata.read(folder / "metadata.txt", encoding="utf-8")
    return metadata["general"]


@pytest.fixture(scope="module")
def repository(tmp_path_factory):
    """The working tree as one commit, so that what is not yet committed is tested too."""
    folder = tmp_path_factory.mktemp("repository")
    for name in shell("git", "-c", "safe.directory=*", "ls-files", "-co", "--exclude-standard", cwd=ROOT).splitlines():
        if (ROOT / name).is_file():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(ROOT / name, folder / name)
    for command in (["init"], ["add", "."], ["-c", "user.name=test", "-c", "user.email=", "commit", "-m", "test"]):
        shell("git", *command, cwd=folder)
    return folder


@pytest.mark.parametrize("way", ["zip", "clone"])
@pytest.mark.real
def test_the_main_job_runs_from_qgis_process(qgis, repository, tmp_path, way):
    plugins, name = tmp_path / "plugins", "planquadrat" if way == "zip" else "some-clone"
    if way == "zip":
        shutil.unpack_archive(build_zip(tmp_path), plugins)
    else:
        shell("git", "clone", repository, plugins / name)
    environment = {
        **os.environ,
        "QGIS_PLUGINPATH": str(plugins),
        "QGIS_CUSTOM_CONFIG_PATH": str(tmp_path),
        "PATH": "/usr/bin:/bin",
    }
    program = shutil.which("qgis_process.bin") or "qgis_process"
    shell(program, "plugins", "enable", name, env=environment, cwd=tmp_path)
    for algorithm, *parameters in (
        [
            "adjustnetwork",
            f"POINTS={EXAMPLES}/points.csv",
            f"OBSERVATIONS={EXAMPLES}/observations.csv",
            "ADJUSTED=a.gpkg",
        ],
        [
            "fitsurvey",
            "SURVEY=a.gpkg",
            f"SHEET_POINTS={EXAMPLES}/sheet_points.csv",
            "FITTED=f.gpkg",
            "TRANSFORMATION=t.json",
        ],
        ["drawgrid", "TRANSFORMATION=t.json", f"SHEET={EXAMPLES}/sheet.png", "GRID=g.gpkg", "IMAGE=i.png"],
    ):
        shell(program, "run", f"planquadrat:{algorithm}", "--", *parameters, env=environment, cwd=tmp_path)
    assert "312700" in [row["label"] for row in rows_of(tmp_path / "g.gpkg")]
    assert (tmp_path / "i.png").stat().st_size > 10_000


def test_the_zip_keeps_the_plugin_repositorys_rules(tmp_path):
    with zipfile.ZipFile(path := build_zip(tmp_path)) as archive:
        names = archive.namelist()
        archive.extractall(tmp_path)
    metadata = metadata_in(tmp_path / "planquadrat")
    version = re.findall(r'^version = "(.+)"', (ROOT / "pyproject.toml").read_text(), re.MULTILINE)[0]
    assert (path.name, metadata["version"]) == (f"planquadrat-{version}.zip", version)
    assert {name.split("/")[0] for name in names} == {"planquadrat"}
    assert {"planquadrat/LICENSE", "planquadrat/" + metadata["icon"]} <= set(names)
    assert not [name for name in names if "test" in name or "/." in name or name.endswith(".pyc")]
    assert "No issues identified" in shell(sys.executable, "-m", "bandit", "-r", tmp_path / "planquadrat")


@pytest.mark.parametrize(
    ("version", "offered"), [("3.20.3", False), ("3.22.0", True), ("4.0.0", True), ("4.2.1", True), ("5.0.0", False)]
)
def test_the_plugin_manager_offers_it_to_qgis_3_22_to_4(qgis, version, offered):
    from qgis.core import QgsApplication

    # Run as a file, because its package needs the desktop.
    manager = runpy.run_path(f"{QgsApplication.pkgDataPath()}/python/pyplugin_installer/version_compare.py")
    general = metadata_in(ROOT)
    least = general["qgisMinimumVersion"]
    most = general.get("qgisMaximumVersion", least[0] + ".99")  # QGIS's default
    assert manager["isCompatible"](version, least, most) == offered


def test_the_python_floor_is_stated():
    (floor,) = re.findall(r'^requires-python = ">=(.+)"', (ROOT / "pyproject.toml").read_text(), re.MULTILINE)
    for text in (metadata_in(ROOT)["about"], (ROOT / "README.md").read_text(encoding="utf-8")):
        assert f"Python {floor} or newer" in text


@pytest.mark.parametrize("way", ["wheel", "git URL"])
def test_pip_gives_whole_jobs_with_numpy_alone(repository, tmp_path, way):
    pip, offline = (sys.executable, "-m", "pip"), ("--no-deps", "--no-build-isolation", "--no-index")
    source = f"git+{repository.as_uri()}"
    if way == "wheel":
        shell(*pip, "wheel", *offline, "--wheel-dir", tmp_path, source)
        (source,) = tmp_path.glob("planquadrat-*.whl")
    shell(*pip, "install", *offline, "--target", tmp_path / "site", source)
    (tmp_path / "examples").symlink_to(EXAMPLES)
    blocks = (ROOT / "docs" / "python.md").read_text(encoding="utf-8").split("```")[1::2]
    code, printed = ("".join(b.partition("\n")[2] for b in blocks if b.startswith(kind)) for kind in ("python", "text"))
    blocked = "import sys; sys.modules.update(qgis=None, osgeo=None, scipy=None, pyproj=None)\n"
    assert (
        shell(
            sys.executable, "-c", blocked + code, cwd=tmp_path, env={**os.environ, "PYTHONPATH": str(tmp_path / "site")}
        )
        == printed
    )
