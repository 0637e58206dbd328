"""The attributes that gama-local knows. A misspelt one would silently give a default."""

from __future__ import annotations

import difflib

from ...geodesy.errors import row_fault
from ...messages.language import tr
from ..xml_tree import Element

_SIGHT = "from to val stdev from_dh to_dh extern"
_KNOWN = {
    tag: names.split()
    for tag, names in {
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
    }.items()
}


def tidy_attributes(element: Element, name: str) -> None:
    """Throughout the tree: refuses unknown attributes, drops empty ones, and makes each run of blanks one blank."""
    known = _KNOWN.get(element.tag)
    for key in element.attributes if known is not None else ():
        if key not in (known or ()) and not key.startswith(("xmlns", "xsi:", "xml:")):
            meant = difflib.get_close_matches(key.lower(), known or (), n=1)
            cause = tr("<{tag}> has an unknown attribute '{key}'", tag=element.tag, key=key[:60])
            raise row_fault(name, element.line, cause + (tr("; did you mean {id}?", id=meant[0]) if meant else "."))
    element.attributes = {key: " ".join(value.split()) for key, value in element.attributes.items() if value}
    for child in element.children:
        tidy_attributes(child, name)
