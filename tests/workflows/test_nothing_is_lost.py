"""An estimate never replaces a solve, and a full disk leaves no broken file."""

import shlex
import subprocess
import sys

import pytest
from machine import unavailable

import coolfem

# In a mount namespace of its own, on a disk of 64 kB with `free` kB left. It prints what the command leaves there.
ON_A_SMALL_DISK = """
mount -t tmpfs -o size=64k none disk || exit 77
head -c $(( 64 - {free} ))k /dev/zero > disk/filler
{command}
status=$?
ls -A disk
exit $status
"""


@pytest.fixture(autouse=True)
def elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("template", ["vapour-profile", "cryostat-network"])
def test_an_estimate_does_not_replace_a_solve(command, tmp_path, template):
    assert command("run", template, "-o", "out", "--no-report")[0] == 0
    solved = (tmp_path / "out/summary.json").read_bytes()
    for arguments in (("estimate", "beampipe"), ("submit", "beampipe", "--estimate", "--dry-run")):
        status, _, err = command(*arguments, "-o", "out")
        assert status == 2 and "holds a finished solve" in err
    with pytest.raises(coolfem.InputError, match="holds a finished solve"):
        coolfem.estimate("beampipe").save("out", report=False)
    assert (tmp_path / "out/summary.json").read_bytes() == solved


def test_an_estimate_replaces_an_estimate_and_gives_way_to_a_solve(command):
    for rayleigh in (0, 100):
        coolfem.estimate("vapour-profile", {"rayleigh": rayleigh}).save("out", report=False)
        assert coolfem.load("out").case["rayleigh"] == rayleigh
    assert command("run", "vapour-profile", "-o", "out", "--no-report")[0] == 0
    assert coolfem.load("out").errors["nusselt"] is not None


@pytest.mark.parametrize(
    ("arguments", "free"),
    [
        ("init ladder disk/ladder.toml", 0),
        ("init solid disk/solid.toml", 4),  # room for the case, and not for its geometry
        *((f"mesh ladder -o disk/mesh.{suffix}", 8) for suffix in ("msh", "xdmf", "med")),
    ],
)
def test_a_full_disk_is_named_and_no_file_is_left(tmp_path, arguments, free):
    (tmp_path / "disk").mkdir()
    script = ON_A_SMALL_DISK.format(
        free=free, command=f"{shlex.quote(sys.executable)} -m coolfem {arguments}"
    )
    done = subprocess.run(["unshare", "--mount", "bash", "-c", script], capture_output=True, text=True)
    if done.returncode == 77 or done.stderr.startswith("unshare:"):
        unavailable("a small disk needs the right to mount")
    assert done.returncode == 2 and "No space left on device" in done.stderr and "disk/" in done.stderr
    assert "Traceback" not in done.stderr
    assert done.stdout.split() == ["filler"]


def test_a_mesh_does_not_replace_the_data_file_beside_it(command, tmp_path):
    (tmp_path / "mesh.h5").write_text("mine")
    status, _, err = command("mesh", "ladder", "-o", "mesh.xdmf")
    assert status == 2 and "mesh.h5: exists already" in err
    assert (tmp_path / "mesh.h5").read_text() == "mine"
