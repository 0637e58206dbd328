"""The reports on a scan: its marks, and its placement."""
