import pytest
from headless import load_package, start_qgis
from hypothesis import settings

load_package()
settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=200, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def qgis():
    start_qgis()
    from planquadrat.plugin.plugin import use_language

    use_language("en")


@pytest.fixture
def run(qgis, tmp_path):
    """Runs an algorithm through `processing.run`, with every layer in memory and the report in a file."""
    from running import run_algorithm

    def run_one(algorithm, **parameters):
        return run_algorithm(algorithm, parameters, tmp_path)

    return run_one


@pytest.fixture
def out(tmp_path):
    (tmp_path / "out").mkdir()
    return tmp_path / "out"
