"""The errors of a structure that a comparison of two solutions may miss, and the cells that cause them."""

import numpy as np

from coolfem.arrays import Floats, Indices
from coolfem.geometry.mesh import Points
from coolfem.geometry.mesh.measure import total_area
from coolfem.solvers.elasticity import ElasticProblem
from coolfem.solvers.elasticity.solution import ElasticSolution
from coolfem.workflows.features.structure.peaks import NOISE

# At a given point, two solutions often agree by chance. With these, about 97 % of the errors at random points hold.
AT_A_POINT = 1.5  # of the scatter of stress there
_ROUGHNESS = 0.25  # of the displacement that the scatter stands for across a cell


def roughness(solution: ElasticSolution) -> float:
    """The least error of a displacement, in m, from the scatter of stress in a typical cell."""
    mesh, problem = solution.elements.mesh, solution.elements.layout.problem
    sizes = np.linalg.norm(np.ptp(mesh.points[mesh.cells], axis=1), axis=1)
    scatter = solution.recovered.scatter[solution.recovery.sites[:, : len(mesh.reference.corners)]].mean(
        axis=1
    )
    return _ROUGHNESS * float(np.sqrt(np.mean((sizes * scatter) ** 2))) / max(problem.moduli.values())


def at_cell_centres(solution: ElasticSolution) -> Floats:
    """The displacement, in m, at the centre of each cell of the model, or 0 in a fluid. It is collective."""
    layout = solution.elements.layout
    centre = layout.mesh.reference.nodes.mean(axis=0, keepdims=True)
    displacements = np.zeros((len(layout.problem.mesh.cells), layout.mesh.dimension))
    displacements[layout.cells] = solution.in_cells(centre)[0][:, 0]
    return displacements


def strain_scatter(solution: ElasticSolution, cells: Indices) -> Floats:
    """The strain that the scatter of stress stands for, in some cells of the layout. It is collective."""
    layout = solution.elements.layout
    corners = solution.recovery.sites[cells, : len(layout.mesh.reference.corners)]
    moduli = np.array([*layout.problem.moduli.values()])
    return solution.recovered.scatter[corners].mean(axis=1) / moduli[layout.regions[cells]]


def excess_of_supports(problem: ElasticProblem) -> float:
    """The most that any support leaves of the facets that it cuts, as a share of its own area."""
    mesh = problem.mesh
    cutting = [support.faces for support in problem.supports if len(support.faces.cut)]
    shares = [(total_area(mesh, faces.cut) - faces.areas.sum()) / faces.area(mesh) for faces in cutting]
    return float(min(max(shares, default=0.0), 1.0))


def cell_errors(solution: ElasticSolution, places: Points) -> Floats:
    """For each cell of the model, the square of the scatter in its stress, times its volume.

    The cells around the `places` (m) at which results are read, and those that a support ends in, count as the worst.
    """
    layout, mesh = solution.elements.layout, solution.elements.mesh
    scatter = np.maximum(solution.recovered.scatter - NOISE * solution.recovered.restrained, 0)
    own = (scatter[solution.recovery.sites] ** 2).mean(axis=1) * layout.volumes
    corners = mesh.cells[:, : len(mesh.reference.corners)]
    centres = mesh.cell_centres()
    nearest = [np.linalg.norm(centres - place, axis=1).argmin() for place in places]
    own[np.isin(corners, corners[nearest]).any(axis=1)] = own.max()
    errors = np.zeros(len(layout.problem.mesh.cells))
    errors[layout.cells] = own
    for support in layout.problem.supports:
        errors[layout.problem.mesh.side_cells(support.faces.cut)] = own.max()
    return errors
