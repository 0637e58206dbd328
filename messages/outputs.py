"""The sentences about the files and layers that are written."""

SENTENCES: dict[str, str] = {}
