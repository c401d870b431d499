"""The pulsed conductor against closed forms and its own boiling curve."""

import math

import numpy as np
import pytest

from coolfem.errors import SolveError
from coolfem.workflows.run import pipeline
from coolfem.workflows.run.analysis import solve_level
from coolfem.workflows.run.casefile import read_case


def conductor(**overrides):
    return read_case("pulsed-conductor", {key.replace("__", "."): value for key, value in overrides.items()})


BARE = {
    "strand": {
        "radius": "1 mm",
        "conductivity": "1e5 W/m/K",
        "density": "1000 kg/m^3",
        "specific_heat": "2 J/kg/K",
    }
    | {"power_density": {"peak": "1 W/cm^3", "width": "2 ms", "period": "10 ms"}},
    "insulation": None,
    "coolant__film_coefficient": "200 W/m^2/K",
}


def test_a_bare_strand_matches_the_periodic_closed_form():
    checked = conductor(**BARE)
    outcome, cold = solve_level(checked.kind, checked.case, 1), checked.case.coolant.bulk.temperature
    # Half wetted: 1e6 W/m^3 would hold it 5 K up, and its time constant is 10 ms.
    crest = 5 * math.expm1(-0.2) / math.expm1(-1)
    exact = {"periodic_max": crest, "periodic_min": crest * math.exp(-0.8), "periodic_mean": 1.0}
    exact["first_peak"] = -5 * math.expm1(-0.2)
    for values in (outcome.values, checked.kind.estimate(checked.case).values):
        assert {name: values[f"{name}_temperature"] - cold for name in exact} == pytest.approx(
            exact, rel=1e-4
        )
        assert values["temperature_margin"] == pytest.approx(6.5 - cold - crest, abs=1e-3)


def test_a_train_that_ends_before_it_repeats_gives_no_periodic_figure():
    short = conductor(**BARE, strand__power_density__count=2)
    assert "periodic_max_temperature" not in pipeline.evaluate(short, handbook=True).values
    with pytest.raises(SolveError, match="still warms"):
        pipeline.evaluate(conductor(**BARE, strand__density="1e6 kg/m^3"), handbook=True)


def test_the_template_gives_its_time_constants_and_states_its_assumption():
    result = pipeline.evaluate(conductor())
    values = result.values
    assert values["thermal_development_time"] == pytest.approx(10 * 1e-3 / 3)
    # Table 3.
    assert 6e-3 < values["flow_equilibrium_time"] < 60e-3 and 1e-5 < values["boundary_layer_time"] < 1e-4
    epoxy = conductor().case.insulation.solid
    cold = result.tables["history"]["strand_temperature"][0]
    diffusivity = epoxy.conductivity[0](cold) / epoxy.specific_heat(cold) / epoxy.density
    assert values["insulation_diffusion_time"] == pytest.approx(3e-5**2 / diffusivity)
    assert values["max_temperature"] == pytest.approx(result.comparisons[0].reference, abs=0.1)
    history = result.tables["history"]
    mean_flux = np.trapezoid(history["heat_flux"], history["time"]) / history["time"][-1]
    assert mean_flux == pytest.approx(values["mean_heat_flux"], rel=2e-3)
    assert any("steady boiling curve" in text for text in result.assumptions) and result.limits[0].met


@pytest.mark.filterwarnings("ignore::coolfem.errors.CoolfemWarning")
def test_a_long_pulse_settles_on_the_steady_boiling_curve():
    checked = conductor(
        strand__power_density={"peak": "50 W/cm^3", "width": "5 ms", "period": "20 ms", "count": 1}
    )
    case = checked.case
    values = solve_level(checked.kind, case, 0).values
    per_length, surface = 50e6 * math.pi * 6e-5**2, values["surface_max_temperature"]
    assert case.coolant.curve()(surface) == pytest.approx(per_length / (math.pi * 9e-5), rel=1e-3)
    integral = case.insulation.solid.conductivity[2].integral
    across = integral(values["max_temperature"]) - integral(surface)
    assert across == pytest.approx(per_length * math.log(1.5) / (2 * math.pi), rel=1e-3)


def test_dry_out_and_a_quench_are_named():
    result = pipeline.evaluate(conductor(strand__power_density__peak="400 W/cm^3"), handbook=True)
    assert not result.limits[0].met
    assert all(words in " ".join(result.warnings) for words in ("dries out", "Joule heat"))
