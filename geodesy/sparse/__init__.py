"""Sparse least squares: ordering, factorisation and selected inverse. It knows unknowns and equations, nothing else."""
