"""The mesh type, and what can be measured, selected and checked on one."""

from coolfem.geometry.mesh.core import Mesh, Points, Profile, components
from coolfem.geometry.mesh.imported import ImportedMesh

__all__ = ["ImportedMesh", "Mesh", "Points", "Profile", "components"]
