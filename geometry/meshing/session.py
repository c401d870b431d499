"""A private Gmsh session. Options and errors outlive a model, so every mesh gets its own session."""

from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from typing import Any

from coolfem.errors import CoolfemError


@contextmanager
def gmsh_session() -> Iterator[Any]:
    """Yield the `gmsh` module, freshly started and silent, and shut it down afterwards."""
    try:
        gmsh = import_module("gmsh")  # here, because it is heavy and needs system libraries
    except OSError as error:
        raise CoolfemError(
            f"Gmsh cannot load ({error}). `coolfem doctor` prints the command that installs its libraries."
        ) from None
    if gmsh.isInitialized():
        raise CoolfemError(
            "Gmsh is already running in this process, and meshing would destroy its model. "
            "Save your mesh and call gmsh.finalize() first."
        )
    gmsh.initialize(readConfigFiles=False, interruptible=False)
    try:
        gmsh.option.setNumber("General.Terminal", 0)
        gmsh.option.setNumber("General.NumThreads", 1)
        yield gmsh
    finally:
        gmsh.finalize()
