"""The absorber's mesh has the sizes that it was asked for, and no cracks."""

import math

import numpy as np
import pytest

from coolfem.geometry.shapes.absorber import Absorber, absorber_mesh, absorber_section
from coolfem.solvers.fem.space import Space


def random_block(seed):
    rng = np.random.default_rng(seed)
    count, radius = int(rng.integers(1, 5)), 0.004
    web, cover, side, floor, beam = 2 * radius * np.exp(rng.uniform(math.log(0.012), math.log(2), 5))
    centres = (np.arange(count) - (count - 1) / 2) * (2 * radius + web)
    width = 2 * (centres[-1] + radius + side)
    return Absorber(
        0.1,
        width,
        cover + 2 * radius + floor,
        tuple(centres),
        radius,
        cover,
        seed % 2 == 0,
        1e-4,
        ((0, beam),),
        (),
    )


@pytest.mark.parametrize("seed", range(4))
def test_the_section_is_whole_and_each_level_splits_its_cells(seed):
    block = random_block(seed)
    coarse, fine = (absorber_section(block, level) for level in (0, 1))
    assert len(fine.region("block")) == 4 * len(coarse.region("block"))
    corners = fine.points[fine.cells[:, :4]]
    (a, b), (c, d) = (np.moveaxis(np.roll(corners, shift, axis=1) - corners, 2, 0) for shift in (-1, 1))
    assert (a * d - b * c > 0).all()
    outline = np.linalg.norm(np.diff(fine.points[fine.side_corners(fine.exterior)], axis=1), axis=2).sum()
    assert outline == pytest.approx(2 * (block.width / (1 + block.half) + block.thickness), rel=2e-3)


def test_regions_and_boundaries_have_their_true_sizes():
    block = Absorber(0.1, 0.04, 0.016, (-0.012, 0.0, 0.012), 0.005, 0.002, True, 1e-4, ((0, 0.002),), ())
    mesh = absorber_mesh(block, 0)
    space, bore = Space(mesh), math.pi * 0.005**2
    volumes = {name: space.weights(space.cells(cells)).sum() for name, cells in mesh.regions.items()}
    assert volumes == pytest.approx(
        {"insert": 0.15 * bore, "block": 0.1 * (0.02 * 0.016 - 1.5 * bore)}, rel=2e-3
    )
    areas = {name: space.weights(space.sides(sides)).sum() for name, sides in mesh.boundaries.items()}
    rim = math.pi * 0.01 * 0.1
    expected = {
        "face": 0.002,
        "inlet": 1.5 * bore,
        "outlet": 1.5 * bore,
        "outlet 2": bore / 2,
        "outlet 3": bore,
    }
    assert areas == pytest.approx(
        expected | {"wetted": 1.5 * rim, "wetted 2": rim / 2, "wetted 3": rim}, rel=2e-3
    )
