"""Every text that the source passes to `tr`, or keeps in `messages`."""

import ast

from build_zip import FOLDERS
from headless import ROOT


def source_files():
    return [path for folder in FOLDERS for path in sorted((ROOT / folder).rglob("*.py"))]


def translatable_texts():
    """In the order of the source. A text that is not a literal fails here."""
    from planquadrat.messages.phrases import sentences  # The probe of Qt lists the files without loading the package.

    calls = (
        node
        for path in source_files()
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        if isinstance(node, ast.Call)
    )
    texts = [ast.literal_eval(call.args[0]) for call in calls if getattr(call.func, "id", "") == "tr"]
    return list(dict.fromkeys([*texts, *sentences().values()]))
