"""Coolant channels in a transient, against closed forms."""

import math
import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pytest
import tomli_w
from ladders import SYRUP
from ranks import on_two_ranks
from running import coarse, quietly, solved_at
from scipy.integrate import quad
from scipy.special import i0e

from coolfem.errors import InputError
from coolfem.runtime.progress import listening
from coolfem.runtime.warning_log import collect_warnings
from coolfem.workflows.run import pipeline
from coolfem.workflows.run.casefile import read_case
from coolfem.workflows.run.resuming import CHECKPOINTS

# A round block, 100 mm long, about a bore of 5 mm.
BLOCK = """SetFactory("OpenCASCADE");
Rectangle(1) = {2.5, 0, 0, 2.5, 100};
Physical Surface("block") = {1};
Physical Curve("bore") = {4};
"""
COLD = 280.0
CONDUCTANCE = 2000 * math.pi * 5e-3 * 0.1  # W/K, of the film
VOLUME = math.pi * (5e-3**2 - 2.5e-3**2) * 0.1
COOLANT_CAPACITY = 4e6 * math.pi * 2.5e-3**2 * 0.1  # J/K, of the coolant in the bore


def block(folder, capacity, flow, duration, start=f"{COLD} K", inlet=f"{COLD} K", **region):
    """A block of `capacity`, in J/K. It is isothermal unless `region` gives a conductivity."""
    (file := Path(folder) / "block.geo").write_text(BLOCK)
    stores = {"density": f"{capacity / VOLUME / 1000} kg/m^3", "specific_heat": "1000 J/kg/K"}
    return {
        "kind": "solid",
        "mesh": {"file": str(file), "unit": "mm", "axisymmetric": True, "size": "5 mm"},
        "regions": [{"name": "block", "conductivity": "1e7 W/m/K", **stores, **region}],
        "boundaries": [{"name": "bore"}],
        "channels": [
            {
                "name": "line",
                "boundary": "bore",
                "path": [["0 mm", "0 mm"], ["0 mm", "100 mm"]],
                "bore": {"diameter": "5 mm"},
            }
        ],
        "coolant": {
            "fluid": SYRUP,
            "mass_flow": flow,
            "inlet_temperature": inlet,
            "film_coefficient": "2000 W/m^2/K",
        },
        "transient": {"duration": f"{duration} s", "initial_temperature": start},
    }


def step(at, before, after):
    return {"points": [[f"{at} s", before], [f"{at} s", after]]}


def test_a_heavy_block_warms_with_the_time_constant_of_its_exchanger(tmp_path):
    rate = 4.0  # W/K, of 1 g/s
    conductance = -rate * math.expm1(-CONDUCTANCE / rate)
    tau = 20_000 / conductance
    result = quietly(block(tmp_path, 20_000, "1 g/s", 2 * tau, power="50 W"))
    history = result.tables["history"]
    expected = -50 / conductance * np.expm1(-history["time"] / tau)
    assert history["block_mean_temperature"] - COLD == pytest.approx(expected, abs=1e-3 * expected[-1])
    assert result.values["coolant_heat"] == pytest.approx(conductance * expected[-1], rel=1e-3)
    assert abs(result.values["energy_imbalance"]) < 1e-4


def test_a_coolant_that_has_stopped_still_stores_heat(tmp_path):
    capacity, power = 10.0, 20.0
    result = quietly(block(tmp_path, capacity, step(0, "1 g/s", "0 g/s"), 10, power=f"{power} W"))
    times = result.tables["history"]["time"]
    total = capacity + COOLANT_CAPACITY
    tau = capacity * COOLANT_CAPACITY / (total * CONDUCTANCE)
    lead = -power * tau / capacity * np.expm1(-times / tau)  # of the block over its coolant
    expected = (power * times + COOLANT_CAPACITY * lead) / total
    assert result.tables["history"]["block_mean_temperature"] - COLD == pytest.approx(expected, abs=0.01)
    assert result.values["coolant_outlet_temperature"] - COLD == pytest.approx(
        expected[-1] - lead[-1], abs=0.01
    )
    assert result.values["coolant_mass_flow"] == 0


def anzelius(transfer_units, reduced_time):
    """The outlet's share of a step at the inlet, for a wall that conducts nothing along the flow."""

    def integrand(s):
        root = 2 * math.sqrt(reduced_time * s)
        return math.exp(root - reduced_time - s) * i0e(root)

    return 1 - quad(integrand, 0, transfer_units)[0]


def step_at_the_inlet():
    with tempfile.TemporaryDirectory() as folder:
        radial = ["1e5 W/m/K", "1e-4 W/m/K", "1e5 W/m/K"]
        inlet = step(0, f"{COLD} K", f"{COLD + 10} K")
        case = block(folder, 15, "0.25 g/s", 40, "steady", inlet, conductivity=radial)
        history = solved_at(1, case).tables["history"]
    return history["time"].values.tolist(), history["coolant_outlet_temperature"].values.tolist()


def test_a_step_at_the_inlet_arrives_late_and_spread_on_one_rank_or_two():
    transit = COOLANT_CAPACITY / 1.0  # s, at 1 W/K
    for times, outlet in (step_at_the_inlet(), on_two_ranks(step_at_the_inlet)[0]):
        times, share = np.array(times), (np.array(outlet) - COLD) / 10
        assert np.abs(share[times < 0.7 * transit]).max() < 1e-3
        assert np.diff(share).min() > -1e-5
        later = times > 1.3 * transit
        expected = [anzelius(CONDUCTANCE, CONDUCTANCE * (t - transit) / 15) for t in times[later]]
        assert share[later] == pytest.approx(expected, abs=0.01)


def test_a_steady_start_with_no_change_stays_at_the_steady_answer(tmp_path):
    case = block(tmp_path, 15, "2 g/s", 30, "steady", conductivity="20 W/m/K", power="40 W")
    case["coolant"] = {"fluid": "water", "mass_flow": "2 g/s", "inlet_temperature": "290 K"}
    steady = coarse({key: value for key, value in case.items() if key != "transient"})
    history = coarse(case).tables["history"]
    for name in ("block_mean_temperature", "coolant_outlet_temperature"):
        assert history[name].values == pytest.approx(steady.values[name], abs=1e-4)


def test_stagnant_cold_water_is_not_called_dry_and_recovers_when_the_flow_returns(tmp_path):
    flow = {"points": [["0 s", "2 g/s"], ["1 s", "0 g/s"], ["20 s", "0 g/s"], ["21 s", "2 g/s"]]}
    case = block(tmp_path, 15, flow, 400, "steady", power="10 W")
    case["coolant"] = {"fluid": "water", "mass_flow": flow, "inlet_temperature": "290 K"}
    with collect_warnings() as warnings:
        outcome = coarse(case)
    mean = outcome.tables["history"]["block_mean_temperature"].values
    assert outcome.values["coolant_dry_out_margin"] > 5  # the wall stays over 60 K below boiling
    # In 20 s it would gain 13 K alone, and 8.6 K if it shared all with the water.
    assert 5 < mean.max() - mean[0] < 200 / 15
    assert mean[-1] == pytest.approx(mean[0], abs=0.01)
    assert not [text for text in warnings if "dries" in text]


@pytest.mark.parametrize(("key", "unit"), [("mass_flow", "g/s"), ("film_coefficient", "W/cm^2/K")])
def test_a_steady_start_needs_a_flow_and_a_film(tmp_path, key, unit):
    case = block(tmp_path, 15, "1 g/s", 5, "steady", power="10 W")
    case["coolant"][key] = step(1, f"0 {unit}", f"1 {unit}")
    with pytest.raises(InputError, match="initial_temperature"):
        quietly(case)


def test_chilled_water_quenches_a_hot_block_without_freezing(tmp_path):
    case = block(tmp_path, 15, "5 g/s", 1, "350 K")
    case["coolant"] |= {"fluid": "water", "inlet_temperature": "274 K"}
    outcome = coarse(case)
    outlet = outcome.tables["history"]["coolant_outlet_temperature"].values
    assert outlet[0] == pytest.approx(350, abs=0.01) and outlet.min() >= 273.99
    # The front has passed, and what leaves now has seen the block for one transit.
    effectiveness = -math.expm1(-CONDUCTANCE / (5e-3 * 4200))
    lead = outcome.values["block_mean_temperature"] - 274
    assert outlet[-1] - 274 == pytest.approx(effectiveness * lead, rel=0.06)


def test_a_killed_run_resumes_with_its_coolant_and_its_events(tmp_path):
    case = block(tmp_path, 10, step(2, "1 g/s", "0 g/s"), 10, power="20 W")
    case["events"] = [{"name": "warm", "result": "max_temperature", "above": f"{COLD + 0.5} K"}]
    (file := tmp_path / "case.toml").write_text(tomli_w.dumps(case))
    folder = tmp_path / "result"
    command = [sys.executable, "-m", "coolfem", "run", file, "-o", folder, "--no-report"]
    with subprocess.Popen(
        ["env", "COOLFEM_CHECKPOINT_SECONDS=0", *command], stderr=subprocess.DEVNULL
    ) as job:
        while len(list(folder.glob(f"{CHECKPOINTS}/*/*.npz"))) < 2 and job.poll() is None:
            time.sleep(0.01)
        time.sleep(0.5)
        job.kill()
    assert job.returncode == -signal.SIGKILL

    heard = []
    with listening(heard.append):
        resumed = pipeline.execute(read_case(file), folder, report=False)
    times = [float(text.split()[2]) for text in heard if text.startswith("Resuming")]
    assert times[0] == 10 and 0 < times[1] < 10
    assert resumed.values == pytest.approx(quietly(file).values, rel=1e-5, abs=1e-5)
