"""From text to cells, and from cells to numbers, angles, words and positions."""
