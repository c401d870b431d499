"""Commands import geometry at start-up, so it must leave the heavy libraries until they are needed."""

import subprocess
import sys

from coolfem.geometry import io, mesh

MODULES = ("mesh.selectors", "mesh.measure", "mesh.proximity", "mesh.audit", "mesh.split", "io", "io.export")
HEAVY = {"scipy", "meshio", "h5py", "gmsh"}


def test_importing_geometry_loads_no_heavy_library():
    imports = ", ".join(f"coolfem.geometry.{name}" for name in MODULES)
    command = [sys.executable, "-c", f"import sys, {imports}; print(*sys.modules)"]
    loaded = subprocess.run(command, capture_output=True, text=True, check=True).stdout.split()
    assert HEAVY.isdisjoint(loaded)


def test_io_offers_the_type_that_it_returns():
    assert io.ImportedMesh is mesh.ImportedMesh
