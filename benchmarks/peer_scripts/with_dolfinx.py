"""A bare DOLFINx script in the manner of its tutorial: Gmsh, quadratic tetrahedra, LinearProblem and MUMPS.

python with_dolfinx.py PROBLEM MILLIMETRES SKIN
"""

import sys
from contextlib import suppress
from itertools import pairwise

with suppress(ModuleNotFoundError):
    import dolfinx_solver  # noqa: F401 - the wheel must load MPI first

import basix
import gmsh
import numpy as np
import ufl
from dolfinx import fem
from dolfinx.fem.petsc import LinearProblem
from dolfinx.io.gmsh import model_to_mesh
from mpi4py import MPI
from problems import AMBIENT_FILM, CONDUCTIVITY, COOLANT, COOLANT_FILM, LEAKAGE, PROBLEMS, STRIP, report

problem = PROBLEMS[sys.argv[1]]
size = float(sys.argv[2])
boxes = [box for box in problem.boxes if box.layer != "skin"]
skin = next(box for box in problem.boxes if box.layer == "skin")
heights = skin.z[0] + np.diff(skin.z) * np.linspace(0, 1, int(sys.argv[3]) + 1) ** 2
boxes += [skin._replace(z=z) for z in pairwise(heights)]  # the skin is SKIN cells thick
tags = {layer: tag for tag, layer in enumerate(CONDUCTIVITY, 1)}
fluxes = sorted({0.0, *(heater.flux for heater in problem.heaters)})
COOLED, EXPOSED = 1, 2  # and one more tag for each flux

# In millimetres, which suit OpenCASCADE's tolerances.
gmsh.initialize()
gmsh.option.setNumber("General.Terminal", 0)
occ = gmsh.model.occ
shapes = []
for box in boxes:
    low, high = 1e3 * np.array([box.x, box.y, box.z]).T
    shapes.append((3, occ.addBox(*low, *(high - low))))
length = (0.0, max(box.x[1] for box in problem.boxes))
for x, y, z, _ in [(length, STRIP, problem.strip_height, 0), *problem.heaters]:
    shapes.append((2, occ.addRectangle(*(1e3 * np.array([x[0], y[0], z, x[1] - x[0], y[1] - y[0]])))))
_, pieces = occ.fragment(shapes, [])
occ.synchronize()

groups = {}
for box, [(_, volume)] in zip(boxes, pieces, strict=False):
    groups.setdefault((3, tags[box.layer]), []).append(volume)
cooled, *heated = ([face for _, face in piece] for piece in pieces[len(boxes) :])
groups[2, COOLED] = cooled
flux_on = {face: heater.flux for heater, faces in zip(problem.heaters, heated, strict=True) for face in faces}
for _, face in gmsh.model.getBoundary(gmsh.model.getEntities(3), oriented=False):
    bounds = gmsh.model.getBoundingBox(2, face)
    is_level = bounds[5] - bounds[2] < 1e-3
    if is_level and bounds[2] > 1e3 * problem.strip_height + 1e-3:
        tag = EXPOSED + fluxes.index(flux_on.get(face, 0.0))
        groups.setdefault((2, tag), []).append(face)
for (dimension, tag), entities in groups.items():
    gmsh.model.addPhysicalGroup(dimension, entities, tag)
gmsh.option.setNumber("Mesh.MeshSizeMin", size)
gmsh.option.setNumber("Mesh.MeshSizeMax", size)
gmsh.option.setNumber("Mesh.Optimize", 0)  # cells in a thin layer stay flat, however long it tries
gmsh.model.mesh.generate(3)
data = model_to_mesh(gmsh.model, MPI.COMM_WORLD, 0)
gmsh.finalize()
mesh = data.mesh
mesh.geometry.x[:] *= 1e-3

V = fem.functionspace(mesh, ("Lagrange", 2))
Q = fem.functionspace(mesh, ("DG", 0))
along, through = fem.Function(Q), fem.Function(Q)
for layer, tag in tags.items():
    cells = data.cell_tags.find(tag)
    along.x.array[cells], through.x.array[cells] = CONDUCTIVITY[layer]
dx = ufl.Measure("dx", mesh, subdomain_data=data.cell_tags)
ds = ufl.Measure("ds", mesh, subdomain_data=data.facet_tags)
exposed = ds(tuple(range(EXPOSED, EXPOSED + len(fluxes))))
T, v = ufl.TrialFunction(V), ufl.TestFunction(V)
a = ufl.dot(ufl.diag(ufl.as_vector([along, along, through])) * ufl.grad(T), ufl.grad(v)) * dx
a += COOLANT_FILM * T * v * ds(COOLED) + AMBIENT_FILM * T * v * exposed
L = LEAKAGE * v * dx(tags["sensor"]) + COOLANT_FILM * COOLANT * v * ds(COOLED)
for tag, flux in enumerate(fluxes, EXPOSED):
    L += fem.Constant(mesh, flux + AMBIENT_FILM * problem.ambient) * v * ds(tag)
options = {"ksp_type": "preonly", "pc_type": "lu", "pc_factor_mat_solver_type": "mumps"}
solution = LinearProblem(a, L, petsc_options=options, petsc_options_prefix="peer_").solve()

volume = sum(np.prod(np.diff([box.x, box.y, box.z])) for box in problem.boxes if box.layer == "sensor")
mean = fem.assemble_scalar(fem.form(solution * dx(tags["sensor"]))) / volume
samples = basix.create_lattice(basix.CellType.tetrahedron, 6, basix.LatticeType.equispaced, True)
basis = V.element.basix_element.tabulate(0, samples)[0, :, :, 0]
peaks = (solution.x.array[V.dofmap.list] @ basis.T).max(axis=1)
report(len(solution.x.array), peaks[data.cell_tags.find(tags["sensor"])].max(), mean, peaks.max())
