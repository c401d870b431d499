"""The optimiser's descent, on functions whose optima are known: with noise, kinks, wide ranges and holes."""

import zlib

import numpy as np
import pytest

from coolfem.workflows.studies.box import Box
from coolfem.workflows.studies.optimisation.exploration import minimise
from coolfem.workflows.studies.optimisation.terrain import Sample, Stop, Terrain
from coolfem.workflows.studies.points.spans import Span

RANGES = [(0.5, 6), (1, 8)]


def bowl(x):
    return x[0] / 2 + 2 / x[0] + x[1] / 3 + 3 / x[1] + 0.2 * np.log(x[0] / 2) * np.log(x[1] / 3)


def descend(functions, ranges=RANGES, noise=0.0, fails=lambda x: False, most=100):
    """The inputs at the end, the end, and the number of points. The first function is the objective."""
    box = Box({str(axis): Span(None, *ends) for axis, ends in enumerate(ranges)}, None)
    samples = {}

    def inputs(position):
        return np.array([span.value(at) for span, at in zip(box.spans.values(), position, strict=True)])

    def values(position):
        return np.array([function(inputs(position)) for function in functions])

    def sample(position):
        """As a solve gives it: one-sided slopes, and noise that is the same whenever the point is."""
        chance = np.random.default_rng(zlib.crc32(position.tobytes()))
        steps = np.diag(1e-4 * box.sizes(position))
        slopes = np.array([(values(position + step) - values(position)) / step.sum() for step in steps]).T
        slopes *= 1 + noise * chance.uniform(-1, 1, slopes.shape)
        noisy = values(position) + noise * chance.uniform(-1, 1, len(functions))
        errors = np.full(len(functions), 3 * noise)
        return Sample(position, noisy, slopes, np.diag(steps) / 2, errors, (noisy[1:] <= 0).all())

    def probe(positions):
        rounded = [position.round(10) for position in positions]
        return [None if fails(inputs(at)) else samples.setdefault(at.tobytes(), sample(at)) for at in rounded]

    terrain = Terrain(probe, box.sizes, 1e-3, most)
    end = minimise(terrain, box.spread(), box.outskirts())
    return end and inputs(end.sample.position), end, most - terrain.solves_left


KNOWN = {
    "smooth": ([bowl], RANGES, (2, 3), []),
    "a limit": (
        [lambda x: 4 / x[0] + 9 / x[1], lambda x: x.sum() - 5, lambda x: x[0] - 5],
        RANGES,
        (2, 3),
        [True, False],
    ),
    "a curved limit": ([np.sum, lambda x: ((x - (3, 4)) ** 2).sum() - 2], RANGES, (2, 3), [True]),
    "two limits": (
        [np.sum, lambda x: (3 / x[1]) ** 5 - 1, lambda x: 6 - x.prod() / (x[1] / 3) ** 0.8],
        RANGES,
        (2, 3),
        [True, True],
    ),
    "a kink": ([lambda x: max((x**2).sum(), ((x - (4, 6)) ** 2).sum())], RANGES, (2, 3), []),
    "a kinked limit": ([np.sum, lambda x: max(2 / x[0], 3 / x[1]) - 1], RANGES, (2, 3), [True]),
    "wide ranges": ([lambda x: bowl(x * (1e6, 1e-4))], [(1e-9, 1e-3), (1, 1e7)], (2e-6, 3e4), []),
    "ranges from zero": (
        [lambda x: x[0] / 30 + 30 / (x[0] + 1) + (x[1] - 2) ** 2],
        [(0, 1e4), (0, 5)],
        (29, 2),
        [],
    ),
    "a second hollow": (
        [lambda x: ((x[0] - 1) * (x[0] - 4)) ** 2 / 5 - np.exp(-((x[0] - 4) ** 2)) / 2 + (x[1] - 3) ** 2],
        [(0.5, 4.4), (1, 8)],
        (4, 3),
        [],
    ),
    "four inputs": (
        [lambda x: (np.arange(1, 5) ** 2 / x).sum(), lambda x: x.sum() - 10],
        4 * [(0.3, 5.5)],
        (1, 2, 3, 4),
        [True],
    ),
}


@pytest.mark.parametrize("noise", [0, 1e-3])
@pytest.mark.parametrize("name", KNOWN)
def test_a_known_optimum_is_found_within_one_per_cent(name, noise):
    functions, ranges, optimum, active = KNOWN[name]
    found, end, points = descend(functions, ranges, noise)
    assert found == pytest.approx(optimum, rel=0.01)
    assert end.stop is Stop.CONVERGED and end.sample.feasible and end.active == active
    assert points < 40


def test_a_narrow_valley_is_followed_round_its_bend():
    found, end, _ = descend([lambda x: 300 * (x[1] / 3 - (x[0] / 2) ** 2) ** 2 + (x[0] / 2 - 1) ** 2])
    assert found == pytest.approx((2, 3), rel=0.01) and end.stop is Stop.CONVERGED


def test_an_input_ends_exactly_on_its_bound():
    found, end, _ = descend([lambda x: x[0] + x[1] / 3 + 3 / x[1]])
    assert end.sample.position[0] == 0 and found[1] == pytest.approx(3, rel=0.01)


def test_an_optimum_is_found_though_most_of_the_box_has_no_answer():
    found, end, _ = descend([bowl], fails=lambda x: x.sum() > 5.6)
    assert found == pytest.approx((2, 3), rel=0.01) and end.stop is Stop.CONVERGED


def test_it_does_not_claim_to_converge_where_something_else_stopped_it():
    assert descend([lambda x: 4 / x[0] + 9 / x[1]], fails=lambda x: x.sum() > 5)[1].stop is Stop.BLOCKED
    assert (
        descend([lambda x: 4 / x[0] + 9 / x[1] + 9 * (x.sum() > 5)], [(0.5, 4), (1, 5)])[1].stop is Stop.JUMP
    )
    assert descend([bowl], most=6)[1].stop is Stop.SOLVES
    assert descend([bowl], fails=lambda x: True)[1] is None


def test_a_limit_that_cannot_be_met_ends_at_the_nearest_miss():
    found, end, _ = descend([np.sum, lambda x: ((x - (2, 3)) ** 2).sum() + 1])
    assert not end.sample.feasible and found == pytest.approx((2, 3), rel=0.01)
