"""One set of colours for maps and reports. Apart from the red, they are Okabe and Ito's colour-blind-safe ones."""

INK = "#1c1c1c"
GREY = "#8a8a8a"
BLUE = "#0072b2"
GREEN = "#009e73"
ORANGE = "#e69f00"
PURPLE = "#cc79a7"
RED = "#d7191c"  # only for an error, which is also drawn heavier or in another shape
