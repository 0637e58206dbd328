"""The solver on a problem that is no network: tiles with three unknowns each, tied to their neighbours."""

import numpy as np

from planquadrat.geodesy.monitor import Monitor
from planquadrat.geodesy.sparse.factor import Weights
from planquadrat.geodesy.sparse.system import SparseSystem


def test_solution_and_variances_equal_the_dense_ones():
    random, tiles = np.random.default_rng(0), np.arange(144).reshape(12, 12)
    ties = np.vstack([np.column_stack([t[:-1].ravel(), t[1:].ravel()]) for t in (tiles, tiles.T)]).repeat(4, axis=0)
    columns = (3 * ties[:, :, None] + np.arange(3)).reshape(-1, 6)
    coefficients, misclosure = random.normal(size=columns.shape), random.normal(size=len(columns))
    places = np.column_stack(np.divmod(tiles.ravel(), 12)).astype(float)
    system = SparseSystem(columns, tiles.ravel().repeat(3), places, [], Monitor())
    factor = system.factorise(coefficients, Weights(np.ones(len(columns))))
    design = np.zeros((len(columns), system.count))
    np.put_along_axis(design, columns, coefficients, axis=1)
    inverse = np.linalg.inv(design.T @ design)
    np.testing.assert_allclose(system.step(factor, misclosure), -inverse @ design.T @ misclosure, atol=1e-12)
    np.testing.assert_allclose(factor.selected_inverse().diagonal, inverse.diagonal(), atol=1e-12)
