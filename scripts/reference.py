"""`make reference`: writes docs/reference.md from what the algorithms declare."""

from __future__ import annotations

import re

from headless import ROOT, start_qgis
from qgis.core import QgsApplication, QgsProcessingAlgorithm, QgsProcessingParameterDefinition

PATH = ROOT / "docs" / "reference.md"
HEAD = """# Algorithm reference

Ids are `planquadrat:` and the heading. Bold parameters are required. [Output fields](fields.md) and
[input tables](input-tables.md) have their own pages. `make reference` writes this one.
"""


def describe(parameter: QgsProcessingParameterDefinition) -> str:
    text = f"{parameter.description()}. {parameter.help()}"
    if parameter.type() == "enum":
        return (
            text + " " + "; ".join(f"`{k}` {option}" for k, option in enumerate(parameter.options())) + ". Default `0`."
        )
    has_default = parameter.type() == "number" and parameter.defaultValue() is not None
    return text + (f" Default `{parameter.defaultValue():g}`." if has_default else "")


def section(algorithm: QgsProcessingAlgorithm, first_user: dict[tuple[str, str], str]) -> list[str]:
    """A parameter is described where it first appears. `first_user` remembers where that was."""
    summary = re.sub(r"<table.*?</table>|&lt;.*", "", algorithm.shortHelpString()).split()
    lines = [
        "",
        f"## {algorithm.name()}",
        "",
        f"**{algorithm.displayName()}.** {' '.join(summary)}",
        "",
        "| name | meaning |",
        "|---|---|",
    ]
    shared: dict[str, list[str]] = {}
    overrides = []
    for parameter in algorithm.parameterDefinitions():
        optional = parameter.flags() & parameter.Flag.FlagOptional or parameter.defaultValue() is not None
        name, text = f"`{parameter.name()}`" if optional else f"**`{parameter.name()}`**", describe(parameter)
        if (owner := first_user.setdefault((name, text), algorithm.name())) != algorithm.name():
            shared.setdefault(owner, []).append(name)
        elif parameter.type() == "field":
            overrides.append(name)
        else:
            lines.append(f"| {name} | {'Output: ' * parameter.isDestination()}{text} |")
    if overrides:
        lines.append(f"| {', '.join(overrides)} | The column to use, if it is not found by its header. |")
    lines += [f"| {', '.join(names)} | As in [{owner}](#{owner}). |" for owner, names in shared.items()]
    results = [output for output in algorithm.outputDefinitions() if not algorithm.parameterDefinition(output.name())]
    return lines + [f"| `{output.name()}` | Result: {output.description()}. |" for output in results]


def reference() -> str:
    from planquadrat.plugin.plugin import ALGORITHMS

    registry, first_user = QgsApplication.processingRegistry(), dict[tuple[str, str], str]()
    algorithms = [registry.algorithmById(f"planquadrat:{name}") for names in ALGORITHMS.values() for name in names]
    return HEAD + "\n".join(line for algorithm in algorithms for line in section(algorithm, first_user)) + "\n"


if __name__ == "__main__":
    start_qgis()
    from planquadrat.plugin.plugin import use_language

    use_language("en")
    PATH.write_text(reference(), encoding="utf-8")
