"""The elements and attributes that gama-local knows. A misspelt one would silently give a default."""

from __future__ import annotations

import difflib
import re

from ...geodesy.errors import InputError, row_fault
from ...messages.language import tr
from ..xml_tree import Element

_SIGHT = "from to val stdev from_dh to_dh extern"
_ATTRIBUTES = {
    "gama-local": "version",
    "gama-xml": "version",
    "network": "axes-xy angles epoch",
    "description": "",
    "parameters": "sigma-apr conf-pr tol-abs sigma-act algorithm angles angular cov-band latitude ellipsoid "
    "language encoding update-constrained-coordinates",
    "points-observations": "distance-stdev direction-stdev angle-stdev zenith-angle-stdev azimuth-stdev",
    "point": "id x y z fix adj",
    "obs": "from orientation from_dh",
    **dict.fromkeys(("direction", "distance", "azimuth", "s-distance", "z-angle"), _SIGHT),
    "angle": "from bs fs to rs val stdev from_dh bs_dh fs_dh extern",
    "height-differences": "",
    "dh": "from to val stdev dist extern",
    "coordinates": "extern",
    "vectors": "",
    "vec": "from to dx dy dz from_dh to_dh extern",
    "cov-mat": "dim band",
}
_CHILDREN = {
    "network": "description parameters points-observations",
    "points-observations": "point obs height-differences coordinates vectors",
    **dict.fromkeys(("obs", "height-differences"), "direction azimuth angle distance s-distance z-angle dh cov-mat"),
    "coordinates": "point cov-mat",
    "vectors": "vec cov-mat",
}
_VALUES = {
    ("network", "axes-xy"): "[ew][ns]|[ns][ew]",
    ("network", "angles"): "left-handed|right-handed",
    ("parameters", "sigma-act"): "apriori|aposteriori",
    **dict.fromkeys((("point", "fix"), ("point", "adj")), "(?i)xy|z|xyz"),
}


def tidy_tree(element: Element, name: str) -> None:
    """Refuses whatever is unknown, drops empty attributes, and makes each run of blanks one blank."""
    known = _ATTRIBUTES.get(element.tag, "").split()
    for key in element.attributes if element.tag in _ATTRIBUTES else ():
        if key not in known and not key.startswith(("xmlns", "xsi:", "xml:")):
            meant = difflib.get_close_matches(key.lower(), known, n=1)
            cause = tr("<{tag}> has an unknown attribute '{key}'", tag=element.tag, key=key[:60])
            raise row_fault(name, element.line, cause + (tr("; did you mean {id}?", id=meant[0]) if meant else "."))
    element.attributes = {key: " ".join(value.split()) for key, value in element.attributes.items() if value}
    for key, value in element.attributes.items():
        if (element.tag, key) in _VALUES and not re.fullmatch(_VALUES[element.tag, key], value):
            raise bad_value(name, element, key)
    for child in element.children:
        if element.tag in _CHILDREN and child.tag not in _CHILDREN[element.tag].split():
            raise row_fault(name, child.line, tr("<{tag}> does not belong here.", tag=child.tag[:60]))
        tidy_tree(child, name)


def bad_value(name: str, element: Element, key: str) -> InputError:
    cause = tr('{key}="{value}" is not valid.', key=key, value=element.attributes[key][:60])
    return row_fault(name, element.line, cause)
