"""What is wrong with a network, and why: nonsense, undetermined points, misread numbers and blunders."""
