"""The points of a sweep share their work. Each must still give what it gives alone."""

import dataclasses
import warnings

import numpy as np
import pytest
from ladders import layer, uniform
from lumps import LUMPS
from running import quietly
from sweeping import rows

import coolfem
from coolfem.errors import TooLarge
from coolfem.geometry.meshing.grid import box_mesh
from coolfem.runtime import baseline, memory
from coolfem.solvers.fem.space import shared_space
from coolfem.solvers.numerics.series import SeriesSolver
from coolfem.workflows.studies.formatting import BETWEEN_WARNINGS

LADDER = uniform(
    layers=[layer("base", 1, [50, 20, 2]), layer("glue", 0.1, 0.2), layer("sensor", 0.3, 150)],
    heaters=[
        {
            "name": "chip",
            "on": "sensor",
            "power": "2 W",
            "size": ["20 mm", "10 mm"],
            "centres": [["30 mm", "0 mm"]],
        }
    ],
    ambient={"temperature": "280 K", "film_coefficient": "10 W/m^2/K"},
    leakage={"region": "sensor", "model": "standard", "power": "0.05 W", "reference_temperature": "270 K"},
    probes=[{"name": "edge", "at": ["41 mm", "0 mm", "1.3 mm"]}],
)
POINTS = [
    {
        "layers.base.conductivity": [f"{along} W/m/K", "20 W/m/K", f"{through} W/m/K"],
        "coolant.film_coefficient": f"{film} W/m^2/K",
        "heaters.chip.power": f"{power} W",
    }
    for along, through, film, power in np.random.default_rng(0).uniform(
        [48, 1.9, 950, 0], [52, 2.1, 1050, 3], (7, 4)
    )
]


def test_a_sweep_gives_what_single_runs_give_in_any_order_and_on_any_number_of_workers(tmp_path):
    linear = {"leakage": None}
    first = quietly(LADDER, linear | POINTS[3]).values["max_temperature"]
    fixed = linear | {"limits": [{"result": "max_temperature", "max": f"{first + 1e-5} K"}]}
    singles = [quietly(LADDER, fixed | point) for point in POINTS]
    assert len({tuple(single.warnings) for single in singles}) > 1
    for workers, order in ((1, slice(None)), (2, slice(None, None, -1))):
        folder = tmp_path / str(workers)
        with warnings.catch_warnings(action="ignore"):
            coolfem.sweep(
                LADDER, points=POINTS[order], overrides=fixed, workers=workers, out=folder, report=False
            )
        for row, single in zip(rows(folder), singles[order], strict=True):
            assert row["warnings"] == BETWEEN_WARNINGS.join(single.warnings)
            assert float(row["energy_imbalance"]) < 1e-9
            for name in single.values.keys() - {"energy_imbalance"}:
                error = single.errors[name]
                slack = 1e-9 * abs(single.values[name])
                assert float(row[name]) == pytest.approx(single.values[name], abs=1e-3 * error + slack), name
                assert float(row[f"error.{name}"]) == pytest.approx(error, rel=0.05, abs=slack), name


def test_the_errors_in_a_series_are_right_when_a_film_comes_and_goes():
    points = [{"leakage": None, "ambient.film_coefficient": f"{film} W/m^2/K"} for film in (10, 0, 12, 0, 11)]
    singles = [quietly(LADDER, point) for point in points[-2:]]
    with baseline.series(is_long=True):
        shared = [quietly(LADDER, point) for point in points]
    for found, single in zip(shared[-2:], singles, strict=True):
        assert found.errors == pytest.approx(single.errors, rel=0.045, abs=1e-9)


def test_a_leaking_ladder_takes_the_same_steps_in_a_series():
    singles = [quietly(LADDER, point) for point in POINTS[:3]]
    with baseline.series():
        for point, single in zip(POINTS, singles, strict=False):
            shared = quietly(LADDER, point)
            assert shared.values == pytest.approx(single.values, rel=1e-9, abs=1e-9)
            assert shared.warnings == single.warnings


@pytest.mark.parametrize("kind", [kind for kind in LUMPS if kind != "pulsed-conductor"])
def test_every_steady_kind_gives_the_same_in_a_series(kind):
    lump = LUMPS[kind]
    points = [lump.amended(conductivity=f"{k} W/m/K") for k in (200, 230, 260, 215)]
    alone = lump.solve(points[-1]).values
    with baseline.series():
        *_, shared = (lump.solve(point).values for point in points)
    assert shared == pytest.approx(alone, rel=1e-8, abs=1e-8)


def square(cells=3):
    return box_mesh(
        [np.linspace(0, 1, cells + 1)] * 2, {"all": [(0, 1), (0, 1)]}, {"rim": lambda x, _: x[:, 0] > 0}
    )


def test_a_space_is_shared_only_by_meshes_that_are_equal_in_everything():
    space = shared_space(square())
    assert shared_space(square()) is space
    mesh = square()
    others = [
        {"points": np.nextafter(mesh.points, 2)},
        {"regions": {"other": mesh.region("all")}},
        {"boundaries": {"rim": mesh.boundary("rim")[1:]}},
        {"axisymmetric": True},
    ]
    assert all(shared_space(dataclasses.replace(mesh, **changes)) is not space for changes in others)
    assert shared_space(mesh, depth=2.0) is not space


def test_a_series_keeps_work_on_a_mesh_that_recurs_and_only_within_its_memory(monkeypatch):
    monkeypatch.setattr("coolfem.solvers.fem.kept_spaces._recent", [])
    with baseline.series():
        assert shared_space(square(1)).kept is None
    with baseline.series(is_long=True):
        shapes = [shared_space(square(cells)) for cells in (2, 3, 4, 5, 41)]
        assert shapes[0].kept == {} and shapes[-1].kept is None
        assert shared_space(square(41)).kept == {}
        with memory.within(memory.MemoryBudget(memory.needed(3e4, "quadrilateral"))):
            large = [shared_space(square(85)) for _ in range(2)]
        assert large[0] is large[1] and large[0].kept is None
        with memory.within(memory.MemoryBudget(1e6)), pytest.raises(TooLarge):
            shared_space(square(41))


def test_a_linear_case_in_a_series_is_solved_in_a_reduced_basis(monkeypatch):
    solves = []
    solve = SeriesSolver.solve
    monkeypatch.setattr(SeriesSolver, "solve", lambda *arguments: solves.append(1) or solve(*arguments))
    lump = LUMPS["solid"]
    lump.solve()
    assert not solves
    with baseline.series():
        lump.solve()
    assert solves


def test_many_points_are_shared_out_in_runs_and_each_gets_its_own_answer():
    """Heat flows in a network, which need no mesh. The load changes slowest, so the points are solved out of order."""
    case = {
        "kind": "network",
        "nodes": [{"name": "chip", "power": "1 W"}, {"name": "sink", "temperature": "300 K"}],
        "links": [{"name": "strap", "between": ["chip", "sink"], "conductance": "1 W/K"}],
    }
    vary = {"nodes.chip.power": "linear(1 W, 5 W, 5)", "links.strap.conductance": "linear(1 W/K, 11 W/K, 11)"}
    sweep = coolfem.sweep(case, vary, workers=2)
    rises = np.outer(np.arange(1, 6), 1 / np.arange(1, 12)).ravel()
    assert sweep.values["chip_temperature"] == pytest.approx(300 + rises, abs=1e-6)
