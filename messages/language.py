"""Text for users, in their language."""

from __future__ import annotations

from collections.abc import Iterable, Mapping

_catalogue: dict[str, str] = {}


def use_catalogue(catalogue: Mapping[str, str]) -> None:
    """Translate with this mapping from English texts. An empty one restores English."""
    _catalogue.clear()
    _catalogue.update(catalogue)


def translated(text: str) -> str:
    return _catalogue.get(text, text)


def tr(text: str, /, **values: object) -> str:
    """Translate a literal text and fill in its {placeholders}."""
    return translated(text).format(**values)


def listing(items: Iterable[object], most: int = 8, separator: str = ", ") -> str:
    """The first few items, and how many more there are."""
    names = [str(item) for item in items]
    shown = separator.join(names[:most])
    return shown if len(names) <= most else tr("{shown} and {count} more", shown=shown, count=len(names) - most)
