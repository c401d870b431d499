"""Transient cases, from their keys to their stored results."""

import math
import signal
import subprocess
import sys
import time

import pytest

import coolfem
from coolfem.errors import InputError, SolveError
from coolfem.runtime.progress import listening
from coolfem.workflows.run import pipeline
from coolfem.workflows.run.analysis import solve_level
from coolfem.workflows.run.casefile import read_case
from coolfem.workflows.run.resuming import CHECKPOINTS

# A bar of 100 J/K that conducts so well that it is one lump, cooled by 50 W/K: a time constant of 2 s.
LUMP = {
    "regions": [
        {"name": "bar", "conductivity": "1e7 W/m/K", "density": "1 kg/m^3", "specific_heat": "1000 J/kg/K"}
    ],
    "boundaries": [{"name": "left", "film_coefficient": "50 W/m^2/K", "ambient_temperature": "0 degC"}],
    "transient.duration": "6 s",
    "transient.frames": 3,
}
TRAIN = {"peak": "1 kW", "width": "0.5 s", "period": "2 s"}


def lump(power, **more):
    return read_case("solid-transient", LUMP | {"regions.bar.power": power} | more)


def test_a_pulse_train_is_stored_with_its_frames_and_its_history(tmp_path):
    pipeline.execute(lump(TRAIN), tmp_path, report=False)
    result = coolfem.load(tmp_path)
    peak = 20 * math.expm1(-0.25) * math.expm1(-3) / -math.expm1(-1)
    assert abs(result.values["max_temperature"] - 273.15 - peak) < result.errors["max_temperature"] < 0.01
    assert result.values["peak_time"] == pytest.approx(4.5)
    assert result.values["inside_temperature"] - 273.15 == pytest.approx(peak * math.exp(-0.75), abs=2e-3)
    assert result.values["left_energy"] + result.values["stored_energy"] == pytest.approx(1500)
    assert result.comparisons[0].value == pytest.approx(result.comparisons[0].reference, abs=2e-3)
    history = result.tables["history"]
    assert history["left_heat_flow"] == pytest.approx(
        50 * (history["bar_mean_temperature"] - 273.15), abs=0.01
    )
    assert (tmp_path / "field.pvd").read_text().count("<DataSet") == 4
    assert not (tmp_path / CHECKPOINTS).exists()
    handbook = pipeline.evaluate(lump(TRAIN), handbook=True).values
    assert (handbook["max_temperature"], handbook["time_constant"]) == pytest.approx(
        (273.15 + peak, 2), rel=1e-5
    )


def test_every_way_to_give_a_load_delivers_its_energy(tmp_path):
    (tmp_path / "load.csv").write_text("t [ms],power [kW]\n0,0\n1000,1\n1000,0\n")
    for power, energy in [
        (TRAIN | {"ramp": "0.2 s", "count": 2, "start": "1 s", "base": "100 W"}, 600 + 2 * 450),
        ({"points": [["1 s", "0 W"], ["2 s", "100 W"]]}, 50 + 400),
        ({"file": tmp_path / "load.csv", "period": "3 s"}, 1000),
        ({"mean": "10 W", "amplitude": "100 W", "period": "12 s"}, 60 + 1200 / math.pi),
    ]:
        checked = lump(power, boundaries=[])
        assert solve_level(checked.kind, checked.case, 0).values["stored_energy"] == pytest.approx(
            energy, rel=1e-3
        )
        assert (tmp_path / "load.csv" in checked.files) == ("file" in power)


@pytest.mark.parametrize(
    "power, words",
    [
        (TRAIN | {"width": "3 s"}, "power.period: is shorter"),
        (TRAIN | {"width": "1e-12 s"}, "power: .*too close"),
        (TRAIN | {"width": "1e-7 s", "period": "1e-6 s"}, "power: it repeats"),
        (TRAIN | {"peak": "1 K"}, "power.peak: "),
        (TRAIN | {"mean": "1 W"}, "power.mean: does not go with peak"),
        (TRAIN | {"ramp": "1 s"}, "power.ramp: is longer"),
        ({"peak": "1 W"}, "power.width: missing"),
        ({"peak": "1 W", "width": "1 s", "count": 2}, "power.period: missing"),
        ({"points": [["2 s", "0 W"], ["1 s", "1 W"]]}, "power.points: 1 s follows 2 s"),
        ({"peek": "1 W"}, 'Did you mean "peak"'),
    ],
)
def test_a_fault_in_a_schedule_names_its_key(power, words):
    with pytest.raises(InputError, match=words):
        lump(power)


def test_a_killed_run_resumes_and_leaves_the_earlier_result_whole(tmp_path):
    earlier = pipeline.execute(lump("1 W"), tmp_path, report=False).values
    command = [sys.executable, "-m", "coolfem", "run", "solid-transient", "-o", tmp_path, "--no-report"]
    with subprocess.Popen(
        ["env", "COOLFEM_CHECKPOINT_SECONDS=0", *command], stderr=subprocess.DEVNULL
    ) as job:
        while len(list(tmp_path.glob(f"{CHECKPOINTS}/*/*.npz"))) < 2 and job.poll() is None:
            time.sleep(0.01)
        job.kill()
    assert job.returncode == -signal.SIGKILL
    assert coolfem.load(tmp_path).values == earlier

    def resumptions(overrides):
        steps = []

        def hear(step):
            steps.append(step)
            if overrides and "degree 3" in step:  # a run that ended well would clear the checkpoints
                raise SolveError("enough")

        with listening(hear):
            try:
                return pipeline.execute(
                    read_case("solid-transient", overrides), tmp_path, report=False
                ), steps
            except SolveError:
                return None, steps

    assert not any("Resuming" in step for step in resumptions({"regions.bar.density": "1000 kg/m^3"})[1])
    resumed, steps = resumptions({})
    times = [float(step.split()[2]) for step in steps if step.startswith("Resuming")]
    assert times[0] == 32 and 0 < times[1] < 32
    unbroken = pipeline.evaluate(read_case("solid-transient"))
    assert resumed.values == pytest.approx(unbroken.values, rel=1e-8, abs=1e-8)
    assert not (tmp_path / CHECKPOINTS).exists()
