"""The sentences about the papers' methods."""

SENTENCES: dict[str, str] = {
    "chain-too-long": "A chain has between 1 and {limit} figures.",
    "chain-side-too-short": "The side must be at least 0.01 m, and the sigma greater than zero.",
    "engel-needs-fixed-points": "Engel's computation as printed needs fixed points. It knows no free network.",
    "engel-as-printed": "Engel's computation as printed is one linear step from the given positions. It differs from "
    "the rigorous result with his weights by up to {gap:mm}.",
    "figure-needs-new-point": "Point {id} is fixed or undetermined. Choose a new point.",
    "figure-needs-rigour": "The error figure needs a rigorous adjustment, not Engel's computation as printed.",
    "no-crossing-rays": "Point {id} has no two rays that cross.",
    "resection-needs-three": "A resection needs directions or angles from {id} to at least three fixed points.",
    "readings-contradict": "The readings at {id} contradict each other, so they cannot test the control. Check the "
    "{observation}.",
    "rays-not-tested": "{points} were not tested: their set shares no target with the largest one.",
    "allowed-for": "It was allowed for.",
    "resection-rival-cause": "This fits as well, and the observations cannot tell: {others}",
    "resection-scale": "All distances differ from the control by one scale, {ppm:+.0f} ppm.",
    "resection-constant": "All distances are off by one constant, {size:+.1f} mm, as with a wrong prism constant.",
    "resection-ids-exchanged": "The ids {first} and {second} may be exchanged: with them put back, all rays agree.",
    "on-danger-circle": "{id} lies on the danger circle of its control points, so no resection fixes it.",
    "near-danger-circle": "The station lies near the danger circle of these triples, so their solutions mean little: "
    "{triples}.",
    "rays-hardly-checked": "The other rays hardly check {points}: a fault there could pass unseen.",
    "two-more-sights": "That would show a fault; one more would place it.",
    "further-sight-to": "A further sight to {id} would help most.",
    "further-sight-towards": "A further sight would help most at a bearing of about {bearing:.0f} {unit}, to a "
    "control point some {reach:.0f} m away.",
    "station-is-at": "{id} is at x {x}, y {y}.",
    "resection-sound": "Sound: all control points agree with their rays.",
    "control-off-its-sight": "Faulty: the coordinates of {id} lie {size:.3f} m from where its direction and distance "
    "put it ({along:+.3f} m along the ray, {across:+.3f} m to its right). Without it, {station}",
    "control-off-its-ray": "Faulty: the coordinates of {id} lie {across:.3f} m to the {side} of its ray. A fault "
    "along the ray cannot be seen. Without it, {station}",
    "three-rays": "three rays check nothing.",
    "several-suspects": "a fault shows, but any of {points} would explain it.",
    "no-single-suspect": "no single control point explains the misfit. Several are wrong, or the sigma is too small.",
    "resection-undecidable": "Undecidable: {cause}",
    "weighting-stated": "by stated accuracy",
    "weighting-engel": "Engel: p = s², the sigma holding at 1 km",
    "weighting-engel-as-printed": "Engel's computation of 1904 as printed",
    "shape-braced-squares": "braced squares",
    "shape-centred-hexagons": "centred hexagons",
}
