"""The sentences about an instrument's file."""

SENTENCES: dict[str, str] = {
    "area-file-read": "The coordinates in {name} were read with it.",
    "unknown-instrument-format": "{name} is in no known instrument format. These are read: {formats}.",
    "records-counted": "{file} ({format}). {counts}.",
    "records-set-apart": "{what}: {count}, in {lines}.",
    "corrections": "{what}: {corrections}.",
    "angle-unit-by-digits": "{name} does not state its angle unit. By their digits, the angles were taken as {unit}.",
    "radians-assumed": "{name} does not state its angle unit. Radians were taken.",
    "metres-assumed": "{name} does not state its unit of length. Metres were taken.",
    "correction-not-applied": "{name} names a correction that its distances may still lack: {correction}. It was not "
    "applied. Check a known distance.",
    "backsight-other-zero": "{name}: the backsight was read with another zero than its station record gives. From "
    "{lines} on, the zero of the station record was taken.",
    "angles-count-left": "{name} says that its angles count to the left. They were reversed.",
    "file-cut-off": "{name} is cut off: it ends in line {line}. What stands before was read.",
    "records-not-understood": "{name}: records that were not understood, in {lines}.",
    "offsets-not-applied": "{name}: these sights have an offset that was not applied, and are disabled: {sights:40}.",
    "target-in-line": "{target} (line {line})",
    "sights-without-target": "{name}: the sights in {lines} have no target, or their own station. They are disabled.",
    "no-station-record": "{name}: {count} sights from line {line} on have no station record before them. Their "
    "station was named {points}. If the instrument was moved among them, the file does not show it.",
    "unrecorded-move": "{name}: from {lines} on, the stored coordinates were computed from another station "
    "than those before, but no record says so. Import the file, and give these sights their own station.",
    "several-positions": "{name} stores several positions for {points}. The first keyed-in one is listed, else the "
    "first. If an id was used for two points, rename one.",
    "dummy-coordinates": "{name}: the coordinates of {points} look like dummies, or follow from such. They are not "
    "fixed.",
    "axes-exchanged-by-sights": "{name}: east and north were exchanged, because only then do they fit the sights.",
    "axis-order-open": "{name}: nothing proves the axis order. Point {id} was read as east {east:.3f}, north "
    "{north:.3f}. No point is fixed: check the order, and then set the roles.",
    "axis-order-by-sights": "The sights prove which of the stored coordinates is east.",
    "stored-points-unused": "The coordinates in {name} were not used. To use them, choose it as the points too.",
    "only-coordinates": "{name} holds coordinates, but no observations.",
}
