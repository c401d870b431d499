"""What a sweep is asked for, as far as the plan: nothing here is solved."""

import math
import shutil

import numpy as np
import pytest
from scipy import stats

from coolfem import CoolfemWarning, InputError
from coolfem.workflows.kinds.registry import templates
from coolfem.workflows.run.casefile import read_case
from coolfem.workflows.studies.execution.plan import plan_design
from coolfem.workflows.studies.points.design import read_design
from coolfem.workflows.studies.points.fingerprints import fingerprint
from coolfem.workflows.studies.points.study import open_study


def points(vary=None, case="beampipe", overrides=None, **options):
    with plan_design(case, overrides, read_design(vary, **options), True, False) as plan:
        return list(plan)


def inputs(*arguments, **options):
    return [point.inputs for point in points(*arguments, **options)]


def drawn(vary, samples=1024, **options):
    design = read_design(vary, samples=samples, **options)
    study = open_study("beampipe", None, design, True)
    values = design.points(study.inputs)
    return np.array([[study.inputs[key].quantity(typed) for key, typed in row.items()] for row in values]).T


def test_lists_make_a_grid_in_si_with_the_last_changing_fastest():
    found = inputs({"gap": "0.4 mm, 20 mil", "coolant.inlet_temperature": ["10 degC", "300 K"]})
    np.testing.assert_allclose(found, [[4e-4, 283.15], [4e-4, 300], [5.08e-4, 283.15], [5.08e-4, 300]])


@pytest.mark.parametrize(
    ("key", "typed", "expected"),
    [
        ("gap", "linear(300 um, 0.5 mm, 3)", [3e-4, 4e-4, 5e-4]),
        ("power", "0 W, log(1 W, 0.1 kW, 3)", [0, 1, 10, 100]),
        ("coolant.inlet_temperature", "linear(10 degC, -10 degC, 3)", [283.15, 273.15, 263.15]),
        ("coolant.inlet_temperature", "log(-173.15 degC, 400 K, 3)", [100, 200, 400]),
        ("coolant.fluid.viscosity", "linear(1 cP, 2 mPa*s, 2)", [1e-3, 2e-3]),
        ("accuracy.refinement", "linear(0, 2, 3)", [0, 1, 2]),
        ("Walls.Inner Thickness", "1 mm", [1e-3]),
    ],
)
def test_ranges(key, typed, expected):
    np.testing.assert_allclose(np.ravel(inputs({key: typed})), expected, rtol=1e-11)


def test_a_value_is_the_same_point_in_a_range_as_in_a_list():
    ranged = points({"coolant.inlet_temperature": "linear(-0.3 degC, 0.3 degC, 7)"})
    listed = points({"coolant.inlet_temperature": [f"{tenth / 10:g} degC" for tenth in range(-3, 4)]})
    assert [point.id for point in ranged] == [point.id for point in listed]


def test_lists_and_tables_are_values():
    vary = {
        "layers.skin.conductivity": '["200 W/m/K", "100 W/m/K", "1 W/m/K"], 5 W/m/K',
        "ambient": '{temperature = "5 degC", film_coefficient = "3 W/m^2/K"}',
        "title": '"a, b", it\'s',
    }
    found = points(vary, "ladder")
    assert [point.case["title"] for point in found] == 2 * ["a, b", "it's"]
    assert found[0].case["layers"][0]["conductivity"] == ["200 W/m/K", "100 W/m/K", "1 W/m/K"]
    assert found[2].inputs[:2] == ["5 W/m/K", '{"temperature": "5 degC", "film_coefficient": "3 W/m^2/K"}']


@pytest.mark.parametrize(
    "text",
    [
        "gap [mm],power [W]\n0.4,100\n0.6,50\n",
        "\ufeff# trial\r\ngap (mm);power (W)\r\n0,4;100\r\n0,6;50\r\n",
        "gap,power\n400 um,0.1 kW\n0.6 mm,50 W\n",
    ],
)
def test_a_table_of_points_is_crossed_with_the_lists(tmp_path, text):
    (tmp_path / "points.csv").write_bytes(text.encode())
    found = inputs({"length": "1 m,2 m"}, points=tmp_path / "points.csv")
    np.testing.assert_allclose(found, [[4e-4, 100, 1], [4e-4, 100, 2], [6e-4, 50, 1], [6e-4, 50, 2]])


def test_an_empty_cell_is_refused_with_its_line(tmp_path):
    (tmp_path / "points.csv").write_text("gap [mm],power [W]\n0.4,100\n0.6,\n")
    with pytest.raises(InputError, match='line 3, column "power"'):
        points(points=tmp_path / "points.csv")


@pytest.mark.parametrize("method", ["lhs", "sobol"])
def test_samples_follow_their_distributions(method):
    laws = {
        "power": ("normal(0.2 kW, 5 %)", stats.norm(200, 10).cdf),
        "coolant.inlet_temperature": ("normal(68 degF, 1.8 degF)", stats.norm(293.15, 1).cdf),
        "gap": ("uniform(400 um, 0.6 mm)", lambda x: (x - 4e-4) / 2e-4),
        "length": ("loguniform(10 mm, 1 m)", lambda x: np.log10(x / 0.01) / 2),
        "radius": ("triangular(20 mm, 20 mm, 30 mm)", lambda x: 1 - ((0.03 - x) / 0.01) ** 2),
        "walls.conductivity": (
            "lognormal(200 W/m/K, 1.5)",
            lambda x: stats.norm.cdf(np.log(x / 200) / math.log(1.5)),
        ),
        "coolant.velocity": ("normal(1 m/s, 1 m/s, 1 m/s, 99 m/s)", lambda x: 2 * stats.norm.cdf(x - 1) - 1),
    }
    sample = drawn({key: typed for key, (typed, _) in laws.items()}, method=method)
    for column, (_, cdf) in zip(sample, laws.values(), strict=True):
        # Both methods put one point in each of 1024 equally likely slices.
        assert np.array_equal(np.sort((1024 * cdf(column)).astype(int)), np.arange(1024))
    assert np.abs(np.corrcoef(sample) - np.eye(len(laws))).max() < 0.12


def test_a_seed_draws_what_scipy_does():
    """Stored sweeps were drawn by SciPy, and must resume."""
    laws = {
        "power": ("normal(200 W, 10 W, 185 W, 230 W)", stats.truncnorm(-1.5, 3, 200, 10)),
        "radius": ("triangular(20 mm, 23 mm, 30 mm)", stats.triang(0.3, 0.02, 0.01)),
    }
    sample = drawn({key: typed for key, (typed, _) in laws.items()}, 20, seed=7)
    shares = stats.qmc.LatinHypercube(2, rng=7).random(20).T
    expected = [law.ppf(column) for (_, law), column in zip(laws.values(), shares, strict=True)]
    np.testing.assert_allclose(sample, expected, rtol=1e-11)


def test_a_seed_fixes_the_sample_and_sobol_extends_it():
    vary = {"gap": "uniform(0.4 mm, 0.6 mm)"}
    assert np.array_equal(drawn(vary, 8, seed=3), drawn(vary, 8, seed=3))
    assert not np.array_equal(drawn(vary, 8, seed=3), drawn(vary, 8, seed=4))
    assert np.array_equal(drawn(vary, 8, method="sobol"), drawn(vary, 16, method="sobol")[:, :8])
    with pytest.warns(CoolfemWarning, match="Take 16"):
        drawn(vary, 10, method="sobol")


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ((), "nothing is varied"),
        (("--vary", "gap"), "not KEY=VALUES"),
        (("--vary", "gapp=1 mm"), 'Did you mean "gap"'),
        (("--vary", "gap=1 mm,2 kg"), "not a unit of length"),
        (("--vary", "gap=0,5 mm"), "has no unit"),
        (("--vary", "gap=wide"), "does not start with a number"),
        (("--vary", "gap=1 mm,,2 mm"), "lacks a value"),
        (("--vary", "gap=[1 mm"), "not closed"),
        (("--vary", "gap=1 mm", "--vary", "gap=2 mm"), "varied twice"),
        (("--vary", "gap=1 mm", "--vary", "GAP=2 mm"), "Vary only one"),
        (("--vary", "kind=ladder"), "cannot be varied"),
        (("--vary", "coolant.mass_flow=1 kg/s"), "exactly one of"),
        (("--vary", "coolant.fluid=cdf-glycol,watr"), "watr"),
        (("--vary", 'walls.conductivity=1 W/m/K,["1 W/m/K", "1 kg", "1 W/m/K"]'), "kg"),
        (("--vary", "gap=linspace(1 mm, 2 mm, 3)"), "not a range"),
        (("--vary", "gap=linear(1 mm, 2 mm)"), "linear(first, last, count)"),
        (("--vary", "gap=linear(1 mm, 2 mm, 0.1 mm)"), "count"),
        (("--vary", "gap=linear(1 mm, 2 s, 3)"), "not a unit of length"),
        (("--vary", "power=log(0 W, 2 W, 3)"), "above zero"),
        (("--vary", "accuracy.refinement=linear(0, 1, 3)"), "whole numbers"),
        (("--vary", "gap=uniform(1 mm, 2 mm)"), "--samples"),
        (("--vary", "gap=1 mm", "--samples", 4), "no input has a distribution"),
        (("--vary", "gap=uniform(2 mm, 1 mm)", "--samples", 4), "low to high"),
        (("--vary", "gap=uniform(1 mm, 2 mm)", "--samples", 4, "--method", "halton"), "lhs, sobol"),
        (("--vary", "coolant.inlet_temperature=normal(20 degC, 5 %)", "--samples", 4), "two meanings"),
        (("--vary", "gap=linear(1 mm, 2 mm, 100000000000000)"), "over the limit"),
        (("--vary", "gap=linear(1 mm, 2 mm, 2000)", "--vary", "power=log(1 W, 2 W, 2000)"), "2000 x 2000"),
        (("--vary", "gap=uniform(1 mm, 2 mm)", "--samples", 10**12), "over the limit"),
        (("--vary", "gap=1 mm", "-j", 0), "workers"),
    ],
)
def test_bad_input_is_refused_before_anything_is_written(command, tmp_path, arguments, words):
    status, _, err = command("sweep", "beampipe", *arguments, "-o", tmp_path / "out")
    assert status == 2 and words in err
    assert not (tmp_path / "out").exists()


def test_an_item_by_position_is_the_item_of_that_name():
    with pytest.raises(InputError, match="Vary only one"):
        points({"layers.0.thickness": "1 mm", "layers.skin.thickness": "2 mm"}, "ladder")
    with pytest.raises(InputError, match="siliconn"):
        points({"layers.4.material": "silicon,siliconn"}, "ladder", {"layers.sensor.conductivity": None})


@pytest.mark.parametrize(
    ("typed", "valid"),
    [("-1 mm, 0.5 mm, 1 m", [False, True, False]), ("linear(-1 mm, 50 mm, 3)", [False, True, False])],
)
def test_an_impossible_point_is_a_row_with_its_reason(typed, valid):
    found = points({"gap": typed})
    assert [bool(point.id) for point in found] == valid
    assert found[0].inputs == [-1e-3] and found[0].reason.startswith("gap: must be above zero")


@pytest.mark.parametrize("name", templates())
def test_a_worker_reads_every_template_as_the_planner_did(name):
    checked = read_case(name)
    assert fingerprint(read_case(checked.resolved), False) == fingerprint(checked, False)


def test_a_point_is_known_by_its_case_its_files_and_the_version(tmp_path, monkeypatch):
    first = tmp_path / "first"
    first.mkdir()
    shutil.copy(templates()["solid"], first)
    shutil.copy(templates()["solid"].with_name("plate.geo"), first / "inner.geo")
    (first / "plate.geo").write_text('Include "inner.geo";\n')

    def identity(folder=first, overrides=None, handbook=False):
        return fingerprint(read_case(folder / "solid.toml", overrides), handbook)

    seen = [identity(), identity(handbook=True), identity(overrides={"accuracy.refinement": 1})]
    assert identity(shutil.copytree(first, tmp_path / "moved")) == seen[0]
    with (first / "inner.geo").open("a") as included:
        included.write("// edited\n")
    seen.append(identity())
    monkeypatch.setattr("coolfem.__version__", "99")
    assert len({*seen, identity()}) == 5
