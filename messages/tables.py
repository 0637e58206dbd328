"""The sentences about how a table was read."""

SENTENCES: dict[str, str] = {"faulty-row": "{table}, row {row}: {cause}"}
