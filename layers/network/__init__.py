"""The output layers of the network algorithms."""
