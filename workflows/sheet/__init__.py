"""The fit of a survey to a sheet: `sources` reads the points, `planes` chooses the planes, and `fit` leads them."""
