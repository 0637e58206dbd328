"""Where outputs go, and how they replace earlier results."""
