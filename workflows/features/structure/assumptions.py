"""What a stress analysis assumes, in words."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from coolfem.errors import warn
from coolfem.materials.fluids.base import in_words
from coolfem.solvers.elasticity import ElasticProblem
from coolfem.workflows.features.structure.schema import StructureKeys
from coolfem.workflows.model.thermal_model import Analysis

if TYPE_CHECKING:
    from coolfem.solvers.elasticity.solver import ElasticSolver

_SMALL = 0.03  # of the part's size: the largest displacement that draws no warning
_MODULI = (1e4, 1.5e12)  # Pa: from below the softest foam's to above diamond's
# The largest stiffness over the modulus: a little more than at a Poisson's ratio of 0.499999.
_INCOMPRESSIBLE = 2e5
_CRYOGENIC, _NOT_COOLED = 150.0, 230.0  # K
_PLANES = {
    "stress": "Across the mesh the part is thin, and has no stress (plane stress).",
    "strain": "Across the mesh the part is held, and has no strain (plane strain).",
    "generalised-strain": "Across the mesh the part is long and its ends are free: it stretches, and bows unless a "
    "sliding support keeps it straight (generalised plane strain). The displacements are those of its middle section.",
}


def assumptions(case: StructureKeys, solver: "ElasticSolver") -> Iterator[str]:
    """Those of a case's structure. It warns of any that is likely to matter."""
    problem, layout = solver.problem, solver.layout
    yield (
        f"The solids are linear elastic, with small strains and rotations, and free of stress at "
        f"{in_words(problem.reference_temperature)}. Their weight is left out, and they do not buckle. Their "
        "distortion does not change the temperatures."
    )
    yield from _across_the_mesh(problem)
    if solver.free_motions:
        cells = [layout.bodies == body for motions in solver.free_motions for body in motions.bodies]
        yield (
            f"Supports do not stop every rigid-body motion of {layout.names(sum(cells).nonzero()[0])}. Displacements "
            "are measured from each body's mean position, in the directions in which it is free."
        )
    if len(problem.solids) > 1:
        yield "Solids that touch, or have a contact, are bonded, unless the contact has sliding = true."
    if problem.sliding or any(support.sliding for support in problem.supports):
        yield "A sliding face has no friction, and never lifts off: it carries tension as well as pressure."
    if any(contact.thickness for contact in case.contacts):
        yield "The thin layer of a contact is rigid. To let glue yield in shear, draw it as a region."
    if case.fluids:
        yield f"These regions carry no load: {', '.join(case.fluids)}."
    if case.NOT_IN_STRUCTURE:
        warn(case.NOT_IN_STRUCTURE)
    if case.duration:
        yield (
            "The structure is solved, without inertia, at the frames, at the steps when each solid is hottest, and at "
            "the end. Its maxima are over those moments; its other results are at the end."
        )


def warn_of_unlikely_inputs(problem: ElasticProblem, coldest: float) -> None:
    """Warn of a stiffness that no solid has, and of a Poisson's ratio too near to 0.5.

    Warn also of a reference temperature far below the part's `coldest`, in K.
    """
    for name, modulus in problem.moduli.items():
        # Near a Poisson's ratio of 0.5 the stiffness is far above the modulus, so the upper bound is for the latter.
        laws = problem.solids[name].material.elasticity.stiffness_laws()
        highest = max(float(law(problem.reference_temperature)) for _, law in laws)
        if modulus < _MODULI[0] or highest > _MODULI[1]:
            warn(
                f'The modulus of "{name}" is {highest / 1e9:.4g} GPa, which no solid has. Check its unit: steel has '
                '"200 GPa".'
            )
        if modulus > _INCOMPRESSIBLE * highest:
            warn(
                f'The poissons_ratio of "{name}" makes it so nearly incompressible that rounding may spoil the '
                "stresses and displacements, by more than their stated errors. Give at most 0.499999."
            )
    reference = problem.reference_temperature
    if reference < _CRYOGENIC and coldest > _NOT_COOLED:
        warn(
            f"structure.reference_temperature is {reference:.4g} K, and no solid is colder than {coldest:.4g} K. "
            f'Unless the part was put together that cold, check the unit: "{reference:.4g} degC" may be meant.'
        )


def warn_beyond_elasticity(analysis: Analysis, problem: ElasticProblem, displacement: float) -> None:
    """Warn of a solid that melts, and of a largest `displacement` (m) that is not small."""
    for name, solid in problem.solids.items():
        melting = solid.material.melting
        if melting and analysis.peak(name).temperature > melting.solidus:
            warn(
                f'Some of "{name}" is molten, but the structure takes it for a solid that keeps its volume as it '
                "melts. The stress and the displacement in and around it are not to be trusted."
            )
    low, high = problem.symmetry.extent(problem.mesh.points)
    if (share := displacement / np.linalg.norm(high - low)) > _SMALL:
        warn(
            f"The largest displacement is {share:.0%} of the part's size. The analysis is linear, and holds only while "
            "the part's shape hardly changes."
        )


def _across_the_mesh(problem: ElasticProblem) -> Iterator[str]:
    if not problem.absent_axes:
        return
    yield _PLANES[problem.plane]
    if problem.fixed_along_depth and any(not support.sliding for support in problem.supports):
        yield "A fixed support holds its body along that length too, so that body is in plane strain."
    for name, solid in problem.solids.items():
        if problem.plane != "stress" and solid.couples_out_of_plane:
            warn(
                f'The axes of "{name}" are tilted to the plane of the mesh, so its sections would warp. That is taken '
                "to be free and to cause no stress. A 3-D mesh has no such approximation."
            )
