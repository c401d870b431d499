"""The mesh of a vapour profile."""

from coolfem.geometry.mesh import Mesh
from coolfem.geometry.shapes.tubes import bore_section
from coolfem.workflows.kinds.vapour_profile.schema import VapourProfile


def mesh(case: VapourProfile, level: int) -> Mesh:
    """A radial line of unit length, graded to the wall layer. Each level halves the cells."""
    return bore_section(1.0, case.wall_layer / 8, level, growth=0.08)
