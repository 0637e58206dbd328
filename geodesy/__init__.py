"""The mathematics. Needs numpy only; coordinates are (east, north), angles radians clockwise from north."""
