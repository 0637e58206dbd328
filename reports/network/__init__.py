"""The reports of the network algorithms."""
