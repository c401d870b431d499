"""The mesh type, and what can be measured, selected and checked on one."""

from coolfem.geometry.mesh.core import Indices, Mesh, Points, Profile, components
from coolfem.geometry.mesh.imported import ImportedMesh

__all__ = ["ImportedMesh", "Indices", "Mesh", "Points", "Profile", "components"]
