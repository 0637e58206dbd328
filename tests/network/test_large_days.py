"""The search for mistakes saves work on large networks. It must still find in them what it finds in small ones."""

import math

import numpy as np
import pytest
from bench_networks import lattice
from running import write_table

from planquadrat.workflows import adjust_survey

GON = math.pi / 200
STATION = 45


class Mesh:
    """With a pole that is 2 mm off, and control that is good to 10 mm."""

    def __init__(self, count):
        random = np.random.default_rng(1)
        self.xy, fixed, sights, _ = lattice(count, random)
        self.sights = sights[np.argsort(sights[:, 0], kind="stable")]
        lines = self.xy[self.sights[:, 1]] - self.xy[self.sights[:, 0]] + random.normal(0, 0.002, self.sights.shape)
        self.directions = np.arctan2(*lines.T) / GON + random.normal(0, 0.0007, len(lines))
        self.distances = np.hypot(*lines.T) + random.normal(0, 0.002, len(lines))
        fixed = np.union1d(fixed, random.choice(np.arange(STATION + 20, count), count // 20))
        self.control = {point: self.xy[point] + random.normal(0, 0.01, 2) for point in fixed.tolist()}
        self.rows = np.flatnonzero(self.sights[:, 0] == STATION)

    def adjusted(self, folder):
        rows = zip(*self.sights.T, self.directions % 400, self.distances)
        book = write_table(folder / "book.csv", "station,target,hz [gon],hd", rows)
        points = write_table(folder / "points.csv", "id,east,north", [(k, *at) for k, at in self.control.items()])
        return adjust_survey(book, points)


def nothing(mesh):
    return []


def exchanged_ids(mesh):
    mesh.sights[mesh.rows[:2]] = mesh.sights[mesh.rows[1::-1]]
    return ["exchanged-ids"]


def wrong_number(mesh):
    mesh.sights[mesh.rows[0], 1] = STATION + 3
    return ["other-point"]


def displaced_control(mesh):
    mesh.control[max(mesh.control)] += (0.2, 0.2)
    return ["displaced-control"]


def prism_constant(mesh):
    mesh.distances += 0.034
    return ["constant-error"]


def prism_at_one_station(mesh):
    mesh.distances[mesh.rows] += 0.034
    return ["wrong-prism"]


def station_name_twice(mesh):
    mesh.sights[mesh.sights == STATION + 14] = STATION
    return ["station-name-twice"]


MISTAKES = nothing, exchanged_ids, wrong_number, displaced_control, prism_constant, prism_at_one_station


@pytest.mark.parametrize("count", [100, pytest.param(500, marks=pytest.mark.real)])
@pytest.mark.parametrize("spoil", [*MISTAKES, station_name_twice])
def test_one_mistake_is_one_finding_at_any_size(tmp_path, count, spoil):
    mesh = Mesh(count)
    expected = spoil(mesh)
    assert [finding.code for finding in mesh.adjusted(tmp_path).findings if finding.severity] == expected
