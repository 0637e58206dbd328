import pytest


@pytest.fixture
def saved(tmp_path):
    """Writes a file without an ending, as the format must be known by its content."""

    def save(text, name="day"):
        (tmp_path / name).write_bytes(text if isinstance(text, bytes) else text.encode())
        return tmp_path / name

    return save
