"""The dock in which a sheet is fitted by hand: widgets and map tools, and no mathematics."""
