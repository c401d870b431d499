"""The rule, its guards and its warnings, on made-up levels whose limits are known."""

import numpy as np
import pytest

from coolfem.runtime.warning_log import collect_warnings
from coolfem.units import Display, Measure
from coolfem.workflows.case.schema import Accuracy
from coolfem.workflows.model.feature import AT_A_POINT, GRADIENT, MEAN, Reading
from coolfem.workflows.model.thermal_model import SECOND_ORDER_FACTOR, SHARP_EDGES_FACTOR
from coolfem.workflows.results import formatting
from coolfem.workflows.results.outcome import Column, Outcome, Trace
from coolfem.workflows.run.accuracy.convergence import converge
from coolfem.workflows.run.accuracy.nearby import extremes_between_steps
from coolfem.workflows.run.accuracy.refinement_study import Levels


def study(solve, measures, readings=(), **accuracy):
    """The values, errors and warnings of a case whose outcome at each level `solve` gives."""
    with collect_warnings() as warnings:
        outcome, errors = converge(Levels(solve, measures, dict(readings)), Accuracy(**accuracy))
    return outcome.values, errors, warnings


def history(times, temperatures, **values):
    """The outcome of a transient that is too large for a third level."""
    table = {
        "time": Column(times, Measure.TIME),
        "max_temperature": Column(temperatures, Measure.TEMPERATURE),
    }
    return Outcome(
        values,
        {"history": table},
        unknowns=10**6,
        duration=times[-1],
        temperature_span=10.0,
        safety_factor=SECOND_ORDER_FACTOR,
    )


@pytest.mark.parametrize("order", [1, 2, 3, 4])
def test_a_measured_rate_covers_the_error_and_overstates_it_little(order):
    def solve(level):
        return Outcome({"drop": 5 + 1e-4 * 0.5 ** (order * level)}, has_coarser=True)

    values, errors, _ = study(solve, {"drop": Measure.PRESSURE_DIFFERENCE})
    assert 1 <= errors["drop"] / (values["drop"] - 5) < 3


def test_two_errors_that_cancel_in_the_last_change_are_not_believed():
    def solve(level):
        """A second-order and a fourth-order term, of opposite signs: levels 0 and 1 agree exactly."""
        return Outcome({"drop": 5 + 1e-4 * (4.0**-level - 0.8 * 16.0**-level)}, has_coarser=True)

    values, errors, _ = study(solve, {"drop": Measure.PRESSURE_DIFFERENCE})
    assert values["drop"] == pytest.approx(solve(0).values["drop"], rel=1e-12)
    assert errors["drop"] > 0.5 * (values["drop"] - 5)


def test_an_integral_in_which_the_errors_of_two_solves_cancel_takes_a_share_of_the_others_change():
    def solve(level):
        """A flow's error, and one that nearly offsets it in the heat transfer, at every level that is solved."""
        flow = 1e-4 * 16.0**-level
        return Outcome({"friction": 1 + flow, "nusselt": 1 + 3e-6 + 0.01 * flow}, has_coarser=True)

    values, errors, _ = study(solve, dict.fromkeys(("friction", "nusselt"), Measure.NUMBER))
    assert 1 < errors["nusselt"] / (values["nusselt"] - 1) < 3


def profile(level, **values):
    """A profile whose error is of third order, and changes sign at the place where `peak` is read."""
    positions = np.linspace(0, 1, 8 * 2**level + 1)
    wrong = 8.0**-level * (positions - 0.5)
    peak = 100 + 0.03 * (1 + 1e-3 * level)  # alike at both levels, and right at neither
    return Outcome(
        {"peak": peak} | {name: of(peak) for name, of in values.items()},
        traces={"peak": Trace(positions, 100 + wrong)},
    )


def test_a_result_that_agrees_by_chance_takes_the_change_of_its_profile():
    values, errors, _ = study(profile, {"peak": Measure.PRESSURE_DIFFERENCE})
    assert 1 <= errors["peak"] / (values["peak"] - 100) < 5


def test_a_result_takes_the_surroundings_of_the_one_that_it_follows():
    def solve(level):
        return profile(level, room=lambda peak: 150 - 0.9 * peak, power=lambda peak: 1e6 / peak)

    measures = dict.fromkeys(("peak", "room"), Measure.PRESSURE_DIFFERENCE) | {"power": Measure.POWER}
    values, errors, _ = study(solve, measures, dict.fromkeys(("room", "power"), Reading(follows="peak")))
    assert errors["room"] == errors["peak"]
    assert errors["power"] / values["power"] == pytest.approx(errors["peak"] / values["peak"])


def test_a_peak_is_known_by_its_reading_and_not_by_its_name():
    def solve(level):
        return profile(level, crest=lambda peak: 2 * peak, max_flow=lambda peak: 3 * peak)

    measures = dict.fromkeys(("peak", "crest", "max_flow"), Measure.PRESSURE_DIFFERENCE)
    values, errors, _ = study(solve, measures, {"crest": AT_A_POINT})
    assert errors["crest"] >= values["crest"] - 200
    assert errors["max_flow"] < errors["crest"] / 100


def test_a_peak_flux_that_agrees_by_chance_is_less_sure_than_the_temperatures():
    """As in an absorber with an insert: the wall changes by 0.4 % of its rise, and the flux is still 0.9 % off."""

    def solve(level):
        values = {
            "peak": 340 + 0.2 * 16.0**-level,
            "wall": 320 + 0.08 * 16.0**-level,
            "flux": 1.01e6 - 1e3 * level,
        }
        return Outcome(values, unknowns=10**6, temperature_span=20.0)

    measures = {"peak": Measure.TEMPERATURE, "wall": Measure.TEMPERATURE, "flux": Measure.HEAT_FLUX}
    values, errors, _ = study(solve, measures, {"peak": AT_A_POINT, "wall": AT_A_POINT, "flux": GRADIENT})
    assert 1 < errors["flux"] / (values["flux"] - 1e6) < 3


def test_a_peak_in_which_a_low_order_error_cancels_takes_the_change_of_the_means():
    def solve(level):
        """The segments of a coolant warm all of the part alike, at first order."""
        everywhere = 0.03 * 2.0**-level
        peak = 320 + everywhere - 0.0159 * 16.0**-level
        trace = Trace(np.arange(3.0), np.full(3, peak))
        values = {"peak": peak, "mean": 310 + everywhere}
        return Outcome(
            values, traces={"peak": trace}, temperature_span=20.0, safety_factor=SHARP_EDGES_FACTOR
        )

    measures = dict.fromkeys(("peak", "mean"), Measure.TEMPERATURE)
    values, errors, _ = study(solve, measures, {"peak": AT_A_POINT, "mean": MEAN})
    assert abs(values["peak"] - solve(0).values["peak"]) < (values["peak"] - 320) / 100
    assert 1 < errors["peak"] / (values["peak"] - 320) < 2


@pytest.mark.parametrize("sign", [1, -1])
def test_an_extreme_between_steps_is_found_with_its_sign(sign):
    times = np.linspace(0, 1, 11)
    temperatures = 300 - sign * 10 * (times - 0.43) ** 2
    outcome = history(times, temperatures, extreme=temperatures[4])
    found = extremes_between_steps(outcome, {"extreme": Measure.TEMPERATURE})
    assert temperatures[4] + found["extreme"] == pytest.approx(300, abs=1e-9)


def test_a_last_value_that_agrees_by_chance_takes_the_change_before_it():
    def solve(level):
        times = np.linspace(0, 1, 20 * 2**level + 1)
        # The two levels cross just before the end, where neither is right.
        wrong = 0.01 * 4.0**-level + (1.001 - times) * 0.2 * 16.0**-level - 0.008 * 16.0**-level
        temperatures = 300 + 10 * times + wrong
        return history(times, temperatures, max_temperature=temperatures[-1])

    values, errors, _ = study(solve, {"max_temperature": Measure.TEMPERATURE})
    true_error = values["max_temperature"] - 310
    assert abs(values["max_temperature"] - solve(0).values["max_temperature"]) < true_error / 5
    assert true_error <= errors["max_temperature"]


def test_errors_of_mesh_and_steps_that_cancel_all_along_one_history_are_not_believed():
    # Of each history at level 0, in K: the steps' error, which is of second order; and the mesh's, of fourth.
    parts = {
        "first": (0.012, 0.0),
        "second": (0.02, 0.01),
        "third": (0.015, 0.0),
        "cancelling": (0.004, -0.0032),
    }

    def solve(level):
        times = np.linspace(0, 1, 20 * 2**level + 1)
        table = {"time": Column(times, Measure.TIME)}
        for name, (of_steps, of_mesh) in parts.items():
            slope = 10 + of_steps * 4.0**-level + of_mesh * 16.0**-level
            table[name] = Column(300 + slope * times, Measure.TEMPERATURE)
        values = {name: table[name].values[-1] for name in parts}
        values["cancelling"] += 1e-6 * level  # a result that does not move at all is a given one
        return Outcome(values, {"history": table}, temperature_span=10.0, safety_factor=SECOND_ORDER_FACTOR)

    values, errors, _ = study(solve, dict.fromkeys(parts, Measure.TEMPERATURE))
    assert abs(values["cancelling"] - solve(0).values["cancelling"]) < (values["cancelling"] - 310) / 100
    for name in parts:
        assert 1 <= errors[name] / (values[name] - 310) < 5, name


def test_a_peak_between_steps_is_covered_though_both_levels_share_their_highest_step():
    def solve(level):
        times = np.linspace(0, 1, 10 * 2**level + 1)
        temperatures = 300 + 10 * np.cos(4 * (times - 0.52))
        peak = temperatures.argmax()
        return history(times, temperatures, max_temperature=temperatures[peak], peak_time=times[peak])

    values, errors, _ = study(solve, {"max_temperature": Measure.TEMPERATURE, "peak_time": Measure.TIME})
    assert values == solve(0).values
    assert 1 <= errors["max_temperature"] / (310 - values["max_temperature"]) < 2
    assert 1 <= errors["peak_time"] / (0.52 - values["peak_time"]) < 2


def test_a_peak_at_the_end_of_a_pulse_is_exact():
    def solve(level):
        times = np.linspace(0, 1, 10 * 2**level + 1)
        temperatures = 300 + np.where(times <= 0.5, 20 * times, 10 * np.exp(5 * (0.5 - times)))
        return history(times, temperatures, max_temperature=310.0, peak_time=0.5)

    _, errors, _ = study(solve, {"max_temperature": Measure.TEMPERATURE, "peak_time": Measure.TIME})
    assert errors == {"max_temperature": 0, "peak_time": 0}


@pytest.mark.parametrize("measure", [Measure.VELOCITY, Measure.TIME, Measure.NUMBER, Measure.MASS_FLOW])
@pytest.mark.parametrize("accuracy", [{}, {"tolerance": "1 %"}])
def test_a_result_that_is_zero_draws_no_warning(measure, accuracy):
    def solve(level):
        return Outcome({"nothing": 0.0 if level else 3e-6}, unknowns=100_000 * 4**level)

    values, errors, warnings = study(solve, {"nothing": measure}, **accuracy)
    assert values["nothing"] == 0 and errors["nothing"] < 1e-5
    assert not warnings


def test_rounding_beside_a_stated_scale_is_zero_and_a_tiny_true_value_is_kept():
    def solve(level):
        values = {"noise": 1e-5 * (-1) ** level, "tiny": 1e-5 + 1e-12 * level}
        return Outcome(values, scales={Measure.PRESSURE: 1e8})

    values, errors, warnings = study(solve, dict.fromkeys(("noise", "tiny"), Measure.PRESSURE))
    assert (values["noise"], errors["noise"]) == (0, 0)
    assert values["tiny"] == pytest.approx(1e-5)
    assert not warnings


def test_a_reference_of_next_to_nothing_gives_no_percentage():
    assert formatting.difference(2.0, 1e-17, Measure.POWER, Display()) == "2 W"
    assert formatting.difference(2.0, 1.0, Measure.POWER, Display()) == "+100 %"


@pytest.mark.parametrize(
    ("causes", "said"), [((), "not known"), ([lambda name: f"{name} is at a notch."], "notch")]
)
def test_slow_convergence_is_put_down_to_the_outcomes_cause_or_to_none(causes, said):
    def solve(level):
        return Outcome({"flow": 1 + 0.5 * 0.8**level}, unknowns=10 * 4**level, causes=causes)

    _, _, (warning,) = study(solve, {"flow": Measure.POWER})
    assert "Not converging" in warning and said in warning and "singular" not in warning
