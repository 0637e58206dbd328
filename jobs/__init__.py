"""What each algorithm does when it runs: read, compute, write. Loaded on first use, so that QGIS starts quickly."""
