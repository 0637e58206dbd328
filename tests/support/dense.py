"""An independent adjustment: numerical derivatives, dense matrices, and a bordered system for the datum."""

import numpy as np

from planquadrat.geodesy.network import Kind, Role


def dense_statistics(result):
    """Point covariances (a priori), redundancy numbers, and the step still left, at the result's positions."""
    network, obs = result.network, result.network.observations
    free = np.flatnonzero(network.role != Role.FIXED)
    sets = np.unique(obs.group[obs.kind == Kind.DIRECTION])
    centred = result.xy - result.xy.mean(axis=0)

    def computed(change):
        xy = centred.copy()
        xy[free] += change[: 2 * len(free)].reshape(-1, 2)
        zero = dict(zip(sets, change[2 * len(free) :]))
        scale = change[2 * len(free) + len(sets) :] + result.scale_ppm * 1e-6
        values = []
        for kind, a, b, back, group in zip(obs.kind, obs.station, obs.target, obs.backsight, obs.group):
            towards = np.arctan2(*(xy[b] - xy[a]))
            if kind == Kind.DISTANCE:
                values.append(np.hypot(*(xy[b] - xy[a])) * (1 + (scale[group] if group >= 0 else 0)))
            elif kind == Kind.ANGLE:
                values.append(towards - np.arctan2(*(xy[back] - xy[a])))
            else:
                values.append(xy[a, kind - Kind.EAST] if kind >= Kind.EAST else towards - zero.get(group, 0))
        return np.array(values)

    count = 2 * len(free) + len(sets) + len(network.scale_names)
    design = np.column_stack([(computed(step) - computed(-step)) / 2e-4 for step in np.eye(count) * 1e-4])
    covariance = np.eye(len(obs))
    for rows, matrix in network.correlations:
        covariance[np.ix_(rows, rows)] = matrix
    weight = np.linalg.inv(covariance * np.outer(result.residuals.sigma, result.residuals.sigma))
    normal = design.T @ weight @ design
    size = np.sqrt(normal.diagonal())
    values, vectors = np.linalg.eigh(normal / np.outer(size, size))
    border = vectors[:, values < 1e-11] / size[:, None]
    border[2 * len(free) :] = 0
    border[: 2 * len(free)] *= np.repeat(network.role[free] == Role.DATUM, 2)[:, None]
    border = border / np.linalg.norm(border, axis=0) * size.mean()
    bordered = np.block([[normal, border], [border.T, np.zeros((border.shape[1],) * 2)]])
    inverse = np.linalg.inv(bordered)[:count, :count]
    blocks = np.zeros((len(centred), 2, 2))
    blocks[free] = [inverse[k : k + 2, k : k + 2] for k in range(0, 2 * len(free), 2)]
    step = inverse @ design.T @ weight @ result.residuals.residual
    return blocks, 1 - (design @ inverse @ design.T @ weight).diagonal(), step[: 2 * len(free)]
