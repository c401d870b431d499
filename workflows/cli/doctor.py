"""Try each thing that coolfem needs from the machine. A trial that could crash runs in a child process."""

import os
import shutil
import subprocess
import sys
import sysconfig
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import coolfem
from coolfem.errors import CoolfemError
from coolfem.runtime import parallel
from coolfem.runtime.cache import cache_folder
from coolfem.runtime.progress import announce
from coolfem.workflows.run.launch import launcher

type State = Literal["ok", "limited", "FAILED"]

_APT = "On Debian or Ubuntu: sudo apt-get install"
_GMSH_LIBRARIES = "libgl1 libglu1-mesa libgomp1 libxcursor1 libxft2 libxinerama1 libxrender1 libxfixes3"

_GMSH = "import gmsh; gmsh.initialize(); print('version', gmsh.__version__)"
_DOLFINX = """
from coolfem.solvers.fem.backend import PETSc, dolfinx
assert PETSc.Sys.hasExternalPackage("mumps"), "this PETSc has no MUMPS"
print("version", dolfinx.__version__, "with PETSc", "%d.%d.%d" % PETSc.Sys.getVersion(), "and MUMPS")
"""
_SOLVE = """
import coolfem
nusselt = coolfem.run({"kind": "vapour-profile", "rayleigh": 0}).values["nusselt"]
assert abs(nusselt - 48 / 11) < 1e-4, f"Nu = {nusselt}, not 48/11"
print("a compiled solve gives the known answer")
"""
_MPI = """
from mpi4py import MPI
assert MPI.COMM_WORLD.allreduce(1) == 2, "the launcher started separate copies"
if MPI.COMM_WORLD.rank == 0:
    print("two ranks talk, on", " ".join(MPI.Get_library_version().split()[:3]))
"""
_RENDER = """
import pyvista
plotter = pyvista.Plotter(off_screen=True, window_size=(64, 64))
plotter.add_mesh(pyvista.Sphere())
assert plotter.screenshot().std() > 0, "the picture is blank"
print("PyVista", pyvista.__version__, "draws without a display")
"""


@dataclass(frozen=True)
class Finding:
    """FAILED means that no case can be solved; limited, that a feature is missing."""

    subject: str
    state: State
    detail: str


def examine() -> list[Finding]:
    """A finding for each thing that coolfem needs, from the most basic on."""
    return [
        Finding("coolfem", "ok", f"version {coolfem.__version__}, on Python {sys.version.split()[0]}"),
        Finding("cache", "ok", str(cache_folder())),
        _compiler(),
        _trial("Gmsh", _GMSH, "FAILED", f"{_APT} {_GMSH_LIBRARIES}"),
        _trial(
            "DOLFINx", _DOLFINX, "FAILED", "Install dolfinx-solver-real, or fenics-dolfinx 0.11 with MUMPS."
        ),
        _trial("solver", _SOLVE, "FAILED", "Mend the failures above first."),
        _mpi(),
        _trial(
            "rendering", _RENDER, "limited", f"Matplotlib will draw instead. {_APT} libegl1 libgl1-mesa-dri"
        ),
        _slurm(),
    ]


def _trial(subject: str, script: str, failure: State, advice: str, prefix: tuple[str, ...] = ()) -> Finding:
    announce(f"Checking {subject}")
    try:
        child = subprocess.run(
            [*prefix, sys.executable, "-P", "-c", script],
            capture_output=True,
            text=True,
            timeout=180,
            stdin=subprocess.DEVNULL,
            env=parallel.solitary_environment(),
        )
    except (OSError, subprocess.TimeoutExpired) as error:
        return Finding(subject, failure, f"{error}. {advice}")
    lines = (child.stderr if child.returncode else child.stdout).strip().splitlines()
    message = lines[-1] if lines else f"it ended with status {child.returncode}"
    if child.returncode:
        return Finding(subject, failure, f"{message}. {advice}")
    return Finding(subject, "ok", message)


def _compiler() -> Finding:
    name = (os.environ.get("CC") or sysconfig.get_config_var("CC") or "cc").split()[0]
    found = shutil.which(name)
    if not found:
        return Finding("compiler", "FAILED", f"{name} is not on PATH. {_APT} gcc libc6-dev")
    if not Path(sysconfig.get_path("include"), "Python.h").exists():
        return Finding("compiler", "FAILED", f"Python's headers are missing. {_APT} python3-dev")
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "trial.c").write_text("#include <math.h>\ndouble f(double x) { return sqrt(x); }\n")
        build = subprocess.run([found, "-shared", "-fPIC", "trial.c"], cwd=folder, capture_output=True)
        if build.returncode:
            return Finding("compiler", "FAILED", f"{found} cannot build a library. {_APT} gcc libc6-dev")
    return Finding("compiler", "ok", found)


def _mpi() -> Finding:
    try:
        prefix = (*launcher(), "-n", "2")
    except CoolfemError as error:
        return Finding("MPI", "limited", str(error))
    return _trial("MPI", _MPI, "limited", "Name the launcher of this MPI in COOLFEM_LAUNCHER.", prefix)


def _slurm() -> Finding:
    missing = [tool for tool in ("sbatch", "squeue", "scancel", "scontrol") if not shutil.which(tool)]
    if missing:
        return Finding("Slurm", "limited", f"{missing[0]} is not on PATH; only batch jobs need it")
    try:
        ping = subprocess.run(["scontrol", "ping"], capture_output=True, text=True, timeout=10)
    except subprocess.TimeoutExpired:
        return Finding("Slurm", "limited", "its controller does not answer")
    message = (ping.stdout or ping.stderr).strip().partition("\n")[0]
    return Finding("Slurm", "ok" if "is UP" in ping.stdout else "limited", message)
