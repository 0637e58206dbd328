"""The reports of the sheet algorithms."""
