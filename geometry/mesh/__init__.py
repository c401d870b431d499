"""The mesh type, and what can be measured, selected and checked on one."""

from coolfem.geometry.mesh.core import Indices, Mesh, Points, Profile, components

__all__ = ["Indices", "Mesh", "Points", "Profile", "components"]
