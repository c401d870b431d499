import json
import subprocess
import sys
import tomllib

import pytest
from ranks import mpiexec

import coolfem
from coolfem.geometry.io import import_mesh
from coolfem.workflows.kinds.registry import templates
from coolfem.workflows.run.casefile import read_case


@pytest.mark.parametrize(
    ("case", "assignment", "key", "cure"),
    [
        ("ladder", "length=92", "length", "no unit"),
        ("ladder", "layers.sensor.thickness=3 W", "layers.sensor.thickness", "not a unit of length"),
        ("ladder", "heaters.chips.powr=1 W", "heaters.chips.powr", 'Did you mean "power"'),
        ("ladder", "colant.temperature=4 K", "colant", 'Did you mean "coolant"'),
        ("ladder", "width=-3 mm", "width", "above zero"),
        ("ladder", "width=inf mm", "width", "not finite"),
        ("ladder", "coolant.temperature=-300 degC", "coolant.temperature", "absolute zero"),
        (
            "ladder",
            'layers.skin.conductivity=["1 W/m/K", "1 W/m/K"]',
            "layers.skin.conductivity",
            "too short",
        ),
        ("ladder", "layers.skin.conductivity.2=1", "layers.skin.conductivity.2", "no unit"),
        ("ladder", "layers=3", "layers", "must be a list"),
        ("ladder", "kind=lader", "kind", 'Did you mean "ladder"'),
        ("ladder", "format=2", "format", "Upgrade"),
        ("ladder", "accuracy.refinement=9", "accuracy.refinement", "less than or equal"),
        ("beampipe", "gap=50 mm", "gap", "twice the radius"),
        ("beampipe", "coolant.fluid=watter", "coolant.fluid", 'Did you mean "water"'),
        ("beampipe", "coolant.fluid.density=1", "coolant.fluid.density", "no unit"),
        ("beampipe", "coolant.mass_flow=1 kg/s", "coolant.mass_flow", "exactly one"),
        ("porous-tube", "insert.porosity=76", "insert.porosity", "under 1"),
        ("vapour-profile", "rayleigh=nan", "rayleigh", "not finite"),
        ("vapour-profile", "rayleigh=-1", "rayleigh", "zero or more"),
        ("vapour-profile", 'limits=[{result="nuselt", max=1}]', "limits.0.result", 'Did you mean "nusselt"'),
        ("beampipe", 'limits=[{result="max_temperature", max=30}]', "limits.0.max", "no unit"),
    ],
)
def test_bad_input_exits_2_with_the_file_the_key_and_the_cure(command, tmp_path, case, assignment, key, cure):
    status, _, error = command("run", case, "--set", assignment, "-o", tmp_path / "out")
    assert status == 2
    assert f"{case}.toml: {key}: " in error
    assert cure in error
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["run"], "CASE"),
        (["runn", "ladder"], "runn"),
        (["run", "lader"], 'Did you mean "ladder"'),
        (["run", "ladder", "--set", "length"], "KEY=VALUE"),
        (["run", "ladder", "-n", "0"], "ranks"),
        (["run", "ladder", "-n", "100000"], "swamp"),
        (["check", "."], "folder"),
        (["check", "ladder", "--unset", "width"], "width: missing"),
        (["report", "nowhere"], "no finished result"),
        (["validate", "nothing"], "no subject"),
    ],
)
def test_bad_command_lines_exit_2(command, tmp_path, monkeypatch, arguments, cause):
    monkeypatch.chdir(tmp_path)
    status, _, error = command(*arguments)
    assert (status, cause in error) == (2, True), error


def test_broken_toml_names_the_line(command, tmp_path):
    (tmp_path / "case.toml").write_text('kind = "ladder"\nlength = 92 mm\n')
    status, _, error = command("check", tmp_path / "case.toml")
    assert status == 2
    assert "line 2" in error and "quotes" in error


@pytest.mark.parametrize("name", templates())
def test_each_template_can_be_written_out_checked_and_resolved(command, tmp_path, name):
    file = tmp_path / "new folder" / "mine.toml"
    assert command("init", name, file)[0] == 0
    assert "#" in file.read_text(encoding="utf-8")
    assert command("check", file)[0] == 0
    resolved = read_case(file).resolved
    assert read_case(resolved).resolved == resolved


def test_check_prints_the_conductivity_along_each_axis_of_a_layer(command):
    output = command(
        "check", "ladder", "--set", 'layers.skin.conductivity=["200 W/m/K", "200 W/m/K", "1 W/m/K"]'
    )[1]
    assert "k 200, 200, 1 W/m/K" in output


def test_init_lists_templates_and_overwrites_nothing(command, tmp_path):
    assert set(templates()) <= set(command("init")[1].split())
    (tmp_path / "mine.toml").write_text("precious")
    assert command("init", "ladder", tmp_path / "mine.toml")[0] == 2
    assert (tmp_path / "mine.toml").read_text() == "precious"


def test_a_run_prints_in_the_units_typed_and_stores_si(command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    changes = ["--set", "coolant.inlet_temperature=68 degF", "--set", "title=[bold]\x1b[2J"]
    status, output, _ = command("run", "beampipe", "--no-report", *changes)
    assert status == 0
    assert "75.8" in output and "°F" in output
    assert output.startswith("[bold]\\x1b[2J")
    assert all(part in output for part in ("Comparison", "Energy balance", "±"))
    summary = json.loads((tmp_path / "results/beampipe/summary.json").read_text())
    assert (summary["format"], summary["kind"]) == (1, "beampipe")
    hottest = summary["results"]["max_temperature"]
    assert (hottest["value"], hottest["unit"]) == (pytest.approx(297.498, abs=0.01), "K")
    assert 0 < hottest["error"] < 0.02
    assert {"quantity", "value", "reference", "source"} <= set(summary["comparisons"][0])
    assert {"versions", "ranks", "unknowns", "times"} <= set(summary["provenance"])
    stored = tomllib.loads((tmp_path / "results/beampipe/case.toml").read_text())
    assert (stored["coolant"]["inlet_temperature"], stored["coolant"]["pressure"]) == ("68 degF", "1 atm")


def test_a_missed_limit_has_its_own_status_on_request(command, tmp_path):
    limits = 'limits=[{result="nusselt", min=90}, {name="low", result="nusselt", max=93}]'
    arguments = ["run", "vapour-profile", "--set", limits, "--no-report", "-o", tmp_path]
    assert command(*arguments)[0] == 0
    status, output, _ = command(*arguments, "--fail-on-limit")
    assert (status, "MISSED" in output) == (3, True)
    verdicts = [(verdict.met, round(verdict.margin, 3)) for verdict in coolfem.load(tmp_path).limits]
    assert verdicts == [(True, 3.393), (False, -0.393)]


def test_a_margin_inside_the_error_bar_raises_a_warning():
    value = coolfem.run("vapour-profile").values["nusselt"]
    with pytest.warns(coolfem.CoolfemWarning, match="either way"):
        coolfem.run("vapour-profile", {"limits": [{"result": "nusselt", "max": value + 1e-9}]})


@pytest.mark.parametrize("arguments", [["--help"], ["check", "ladder"], ["estimate", "beampipe"]])
def test_light_commands_load_no_heavy_library(arguments):
    heavy = {"dolfinx", "gmsh", "mpi4py", "CoolProp", "scipy", "pyvista", "matplotlib"}
    script = f"import sys; from coolfem.workflows.cli import call; print(call({arguments}), *sys.modules)"
    job = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    status, *modules = job.stdout.splitlines()[-1].split()
    assert (status, heavy & set(modules)) == ("0", set())


def test_the_mesh_is_exported_with_its_groups(command, tmp_path):
    assert command("mesh", "ladder", "-o", tmp_path / "ladder.msh")[0] == 0
    mesh = import_mesh(tmp_path / "ladder.msh", unit=1.0)
    sensor = mesh.points[mesh.cells[mesh.region("sensor")]].reshape(-1, 3)
    assert sensor.max(axis=0) - sensor.min(axis=0) == pytest.approx([0.092, 0.036, 0.0003])
    assert command("mesh", "ladder", "-o", tmp_path / "ladder.msh")[0] == 2


def test_two_ranks_by_our_launcher_and_by_the_users_agree_with_one(tmp_path):
    alone = coolfem.run("ladder")
    job = mpiexec("-m", "coolfem", "run", "ladder", "--no-report", "-o", tmp_path)
    assert job.returncode == 0, job.stderr
    assert job.stdout.count("Energy balance") == 1
    for shared in (coolfem.load(tmp_path), coolfem.run("ladder", ranks=2)):
        assert shared.provenance["ranks"] == 2
        assert shared.values == pytest.approx(alone.values, abs=1e-8)
        assert shared.field.n_points == alone.field.n_points
        assert shared.field["temperature"].mean() == pytest.approx(
            alone.field["temperature"].mean(), abs=1e-8
        )


def test_bad_input_on_two_ranks_is_said_once():
    job = mpiexec("-m", "coolfem", "run", "ladder", "--set", "length=3")
    assert (job.returncode, job.stderr.count("no unit")) == (2, 1)


def test_doctor_finds_a_working_installation(command, tmp_path, monkeypatch):
    (tmp_path / "slurm.conf").touch()  # so that no controller is looked for, here or by DNS
    monkeypatch.setenv("SLURM_CONF", str(tmp_path / "slurm.conf"))
    status, output, _ = command("doctor")
    states = {words[0]: words[1] for words in map(str.split, output.splitlines()) if len(words) > 1}
    assert status == 0
    assert [states[subject] for subject in ("compiler", "Gmsh", "DOLFINx", "solver", "MPI")] == ["ok"] * 5
    assert {"rendering", "Slurm"} <= set(states)
