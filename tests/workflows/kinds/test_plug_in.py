"""The example kind of docs/architecture.md, installed as another package would be."""

import math
import os
import re
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

import coolfem

PAGE = (Path(__file__).parents[3] / "docs/architecture.md").read_text(encoding="utf-8")
CASE = """
kind = "pin-fin"
title = "A pin"
radius = "1 mm"
length = "80 mm"
pin = { conductivity = "200 W/m/K", density = "2700 kg/m^3", specific_heat = "900 J/kg/K" }
power = "0.5 W"
film_coefficient = "40 W/m^2/K"
ambient_temperature = "300 K"

[[probes]]
name = "tip"
at = ["0 mm", "80 mm"]
"""


@pytest.fixture
def installed(tmp_path):
    """Runs the command in a Python that has the package."""
    site = tmp_path / "site"
    (site / "templates").mkdir(parents=True)
    (site / "templates/pin.toml").write_text(CASE)
    (site / "pin_fin.py").write_text(re.search(r"```python\n(# pin_fin\.py\n.*?)```", PAGE, re.S)[1])
    project = tomllib.loads(re.search(r"```toml\n(.*?)```", PAGE, re.S)[1])["project"]
    ((group, entries),) = project["entry-points"].items()
    entries |= {"broken": "pin_fin:MISSING", "not-a-kind": "pin_fin:build"}
    (metadata := site / "pin_fin-1.0.dist-info").mkdir()
    (metadata / "METADATA").write_text("Metadata-Version: 2.1\nName: pin-fin\nVersion: 1.0\n")
    lines = [f"[{group}]", *(f"{name} = {target}" for name, target in entries.items())]
    (metadata / "entry_points.txt").write_text("\n".join(lines))

    def run(*arguments):
        return subprocess.run(
            [sys.executable, "-m", "coolfem", *arguments],
            cwd=tmp_path,
            env=os.environ | {"PYTHONPATH": str(site)},
            capture_output=True,
            text=True,
        )

    return run


def test_the_example_kind_meets_the_fin_equation_and_its_result_opens_without_it(installed, tmp_path):
    job = installed("run", "pin", "-o", "pin")
    assert job.returncode == 0, job.stderr
    result = coolfem.load(tmp_path / "pin")
    m = math.sqrt(2 * 40 / (200 * 1e-3))
    root = 0.5 / (200 * math.pi * 1e-6 * m * math.tanh(m * 0.08))
    assert result.values["max_temperature"] - 300 == pytest.approx(root, rel=3e-4)
    assert result.values["tip_temperature"] - 300 == pytest.approx(root / math.cosh(m * 0.08), rel=3e-4)
    assert "data:image/png" in (tmp_path / "pin/report.html").read_text(encoding="utf-8")


def test_the_example_kind_runs_in_time(installed, tmp_path):
    tau = 2700 * 900 * 1e-3 / (2 * 40)
    transient = f'transient={{ duration = "{tau} s", initial_temperature = "300 K" }}'
    job = installed("run", "pin", "--set", transient, "--no-report", "-o", "pin")
    assert job.returncode == 0, job.stderr
    mean = 0.5 / (40 * 2 * math.pi * 1e-3 * 0.08) * -math.expm1(-1)
    assert coolfem.load(tmp_path / "pin").values["pin_mean_temperature"] - 300 == pytest.approx(
        mean, rel=1e-3
    )


@pytest.mark.parametrize(("kind", "text"), [("broken", "cannot be loaded"), ("not-a-kind", "is not a Kind")])
def test_a_bad_entry_point_is_named(installed, kind, text):
    job = installed("check", "pin", "--set", f"kind={kind}")
    assert job.returncode == 2 and text in job.stderr and "Traceback" not in job.stderr
