"""The photon absorber against a row of line sinks, its own mirror image and the handbook."""

import math

import numpy as np
import pytest
from scipy.special import erf

import coolfem
from coolfem.errors import InputError
from coolfem.solvers.heat import Boundary
from coolfem.solvers.heat.steady import solve_steady
from coolfem.workflows.kinds.photon_absorber import KIND
from coolfem.workflows.run.analysis import solve_level
from coolfem.workflows.run.casefile import read_case

pytestmark = pytest.mark.filterwarnings("ignore::coolfem.errors.CoolfemWarning")

CONSTANT = {"block.material": None, "block.conductivity": "390 W/m/K"}


def case(overrides):
    return read_case("photon-absorber", overrides).case


def test_a_wide_beam_gives_the_field_of_a_row_of_line_sinks():
    """Far along, an insert that conducts like the block, in slug flow, is a uniform sink in a uniform solid."""
    pitch, depth, radius, k, length = 0.02, 0.015, 0.005, 390.0, 2.0
    row = case(
        CONSTANT
        | {
            "block.length": "2 m",
            "block.width": "20 mm",
            "block.thickness": "30 mm",
            "channels": {"count": 1, "diameter": "10 mm", "cover": "10 mm"},
            "insert": {
                "porosity": 0.76,
                "wire_diameter": "3 um",
                "radial_conductivity": "390 W/m/K",
                "axial_conductivity": "1 W/m/K",
            },
            "beam": {
                "power": "4 kW",
                "profile": "flat",
                "width": "40 mm",
                "height": "2 m",
                "grazing_angle": "30 deg",
            },
            "coolant.mass_flow": "1 kg/min",
        }
    )
    assert row.power == pytest.approx(1000)
    solution = solve_steady(KIND.build(row, 0))
    y, z = np.array([[0, 0], [0.01, 0], [0, -0.01], [0.005, -0.015], [0, -0.02], [0.008, -0.025]]).T
    flux = 1000 / (length * pitch)
    sinks = np.log(np.abs(2 * np.sin(math.pi * (y + 1j * (z + depth)) / pitch)))
    exact = flux / k * ((z + depth) / 2 + pitch / (2 * math.pi) * sinks)
    # The insert's mean is q' / (8 pi k) below its wall's, and the block carries some heat upstream.
    rate = row.stream.mass_flow * row.stream.properties.specific_heat
    upstream = (k * (pitch * 0.03 - math.pi * radius**2) + math.pi * radius**2) / rate
    wall = 298.15 + 500 * (1 + upstream) / rate + flux * pitch / (8 * math.pi * k)
    exact += wall - flux * pitch / (2 * math.pi * k) * math.log(2 * math.pi * radius / pitch)
    found = solution.at(np.column_stack([np.ones_like(y), y, z]))
    assert found == pytest.approx(exact, abs=5e-3 * np.ptp(exact))
    assert solution.mean(Boundary("outlet"), 1.0) - 298.15 == pytest.approx(1000 / rate, rel=1e-3)
    assert solution.imbalance < 1e-9


def test_half_of_the_block_equals_the_whole_and_the_handbook_is_near():
    three = CONSTANT | {"channels.count": 3, "block.width": "42 mm", "coolant.mass_flow": "18 kg/min"}
    half, whole = (solve_level(KIND, case(three | {"beam.y": y}), 0) for y in ("0 mm", "1e-6 mm"))
    for name in ("max_temperature", "max_wall_temperature", "max_outlet_temperature"):
        assert half.values[name] - 298.15 == pytest.approx(whole.values[name] - 298.15, rel=5e-3)
    heats = [outcome.tables["channels"]["heat"].values for outcome in (half, whole)]
    assert heats[0] == pytest.approx(heats[1], rel=5e-3)
    assert heats[0].sum() == pytest.approx(half.budget["beam"], rel=2e-3)
    assert half.budget["beam"] == pytest.approx(half.values["absorbed_power"])
    assert half.values["energy_imbalance"] < 1e-9
    assert half.values["saturation_margin"] == pytest.approx(
        424.98 - half.values["max_wall_temperature"], abs=0.02
    )
    assert np.ptp(half.field().mesh.points, axis=0) == pytest.approx([0.2, 0.042, 0.018])
    for row in KIND.compare(case(three), half):
        assert row.value == pytest.approx(row.reference, rel=0.1)


def test_the_footprint_follows_the_angle_and_what_misses_is_reported():
    result = coolfem.estimate("photon-absorber", {"beam.grazing_angle": "0.7 deg", "beam.y": "30 mm"})
    sigmas = np.array([2e-3 / math.sin(math.radians(0.7)), 4e-3]) / math.sqrt(8 * math.log(2))
    caught = erf(0.1 / (math.sqrt(2) * sigmas[0])) * (1 + erf(5e-3 / (math.sqrt(2) * sigmas[1]))) / 2
    assert result.values["absorbed_power"] == pytest.approx(5000 * caught)
    assert result.values["peak_heat_flux"] == pytest.approx(5000 / (2 * math.pi * sigmas.prod()))
    assert f"{1 - caught:.1%} of the beam misses the face" in " ".join(result.warnings)


@pytest.mark.parametrize(
    ("key", "value"),
    [
        ("channels.count", 0),
        ("channels.pitch", None),
        ("channels.pitch", "9 mm"),
        ("channels.cover", "3 um"),
        ("block.width", "60 mm"),
        ("block.width", "70 m"),
        ("block.thickness", "12 mm"),
        ("beam.grazing_angle", "120 deg"),
        ("beam.grazing_angle", "0 deg"),
        ("beam.profile", "round"),
        ("beam.x", "250 mm"),
        ("beam.y", "-40 mm"),
        ("beam.width", "1 um"),
        ("insert.inner_diameter", "2 mm"),
    ],
)
def test_bad_input_is_refused_by_its_key(key, value):
    with pytest.raises(InputError) as refusal:
        coolfem.estimate("photon-absorber", {key: value})
    assert refusal.value.key == key
