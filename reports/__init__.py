"""Self-contained HTML reports with inline SVG. No QGIS here."""
