"""What is read from a scan's pixels, and the layers of what was found there."""
