"""The sentences about a field book."""

SENTENCES: dict[str, str] = {
    "component-baseline": "baseline",
    "component-instrument-and-target-heights": "instrument and target heights",
    "component-weighted": "weighted",
    "kind-angle": "angle",
    "kind-baseline-east-part": "baseline's east part",
    "kind-baseline-height-part": "baseline's height part",
    "kind-baseline-north-part": "baseline's north part",
    "kind-bearing": "bearing",
    "kind-chainage": "chainage",
    "kind-direction": "direction",
    "kind-distance": "distance",
    "kind-easting": "easting",
    "kind-height": "height",
    "kind-height-difference": "height difference",
    "kind-instrument-height": "instrument height",
    "kind-northing": "northing",
    "kind-offset": "offset",
    "kind-slope-distance": "slope distance",
    "kind-target-height": "target height",
    "kind-zenith-angle": "zenith angle",
}
