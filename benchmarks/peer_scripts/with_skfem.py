"""scikit-fem on a graded grid of 20-node hexahedra, with SciPy's SuperLU ordered for a symmetric matrix.

python with_skfem.py PROBLEM ALONG ACROSS SKIN
"""

import sys

import numpy as np
import skfem
from grid import LAYERS, SAMPLES, Grid
from problems import AMBIENT_FILM, CONDUCTIVITY, COOLANT, COOLANT_FILM, LEAKAGE, PROBLEMS, report
from scipy.sparse.linalg import splu

problem = PROBLEMS[sys.argv[1]]
grid = Grid(problem, *map(float, sys.argv[2:5]))
points, bricks = grid.nodes(skfem.ElementHex1.doflocs)
mesh = skfem.MeshHex(np.ascontiguousarray(points.T), np.ascontiguousarray(bricks.T))
element = skfem.ElementHexS2()
cells = skfem.Basis(mesh, element, intorder=4)


def faces(chosen: np.ndarray, pick: np.ufunc) -> skfem.FacetBasis:
    """The top or the bottom of each chosen brick."""
    own = mesh.t2f[:, chosen]
    which = pick(mesh.p[2, mesh.facets[:, own]].mean(axis=0), axis=0)
    return skfem.FacetBasis(mesh, element, facets=own[which, np.arange(own.shape[1])], intorder=4)


@skfem.BilinearForm
def conduction(T: skfem.DiscreteField, v: skfem.DiscreteField, w: dict) -> np.ndarray:
    """Orthotropic conduction, with one conductivity in the plane and another through it."""
    return w["along"] * (T.grad[0] * v.grad[0] + T.grad[1] * v.grad[1]) + w["through"] * T.grad[2] * v.grad[2]


mass = skfem.BilinearForm(lambda T, v, _: T * v)
load = skfem.LinearForm(lambda v, w: w["f"] * v)
top = faces(grid.exposed, np.argmax)
cooled = faces(grid.cooled, np.argmin)
along, through = np.array(list(CONDUCTIVITY.values()))[grid.layer].T[:, :, None]
sensor = grid.layer == LAYERS.index("sensor")
matrix = conduction.assemble(cells, along=along, through=through)
matrix += AMBIENT_FILM * mass.assemble(top) + COOLANT_FILM * mass.assemble(cooled)
in_sensor = load.assemble(cells, f=1.0 * sensor[:, None])
right = LEAKAGE * in_sensor + load.assemble(cooled, f=COOLANT_FILM * COOLANT)
right += load.assemble(top, f=grid.flux[grid.exposed, None] + AMBIENT_FILM * problem.ambient)
factors = splu(matrix.tocsc(), "MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True})
solution = factors.solve(right)

basis = np.array([element.lbasis(SAMPLES.T, number)[0] for number in range(cells.Nbfun)])
peaks = (solution[cells.element_dofs.T] @ basis).max(axis=1)
report(cells.N, peaks[sensor].max(), in_sensor @ solution / in_sensor.sum(), peaks.max())
