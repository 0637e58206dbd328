"""A survey from its files to the verdict on its adjustment."""
