"""Give a precompiled form its data, and the part of a Space over which it integrates."""

import math
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from coolfem.geometry.mesh import Points, Profile
from coolfem.solvers.fem.backend import fem
from coolfem.solvers.fem.forms import template
from coolfem.solvers.fem.turning import TurningTensor

if TYPE_CHECKING:
    from coolfem.arrays import Floats
    from coolfem.solvers.fem.space import Part, Space


def bind(
    space: "Space",
    name: str,
    part: "Part",
    arity: int,
    f: "Profile | Floats" = 1.0,
    tensor: ArrayLike | TurningTensor | None = None,
    flux: Callable[[Points], ArrayLike] | None = None,
) -> Any:
    """The form of `forms.template` with this name. `arity` is 0 for a scalar, 1 a vector, 2 a matrix."""
    mesh, domain = space.mesh, space.domain
    on_facets = part.facets is not None
    kernel = template(name, on_facets, mesh.cell_type, space.degree, isinstance(tensor, TurningTensor))
    data = {"f": _function(space, space.V, f, part)}
    if flux is not None:
        data["flux"] = _function(space, space.vector_space, flux, part)
    constants: dict[str, Any] = {"depth": depth_terms(space)}
    if isinstance(tensor, TurningTensor):
        constants["cylinder"] = [tensor.cylinder.point, tensor.cylinder.axis]
        tensor = tensor.components
    constants["tensor"] = np.eye(mesh.dimension) if tensor is None else tensor
    data |= {key: fem.Constant(domain, np.array(constants[key], dtype=float)) for key in kernel.constants}
    return kernel.bound([space.V] * arity, domain, subdomains(space, part), data)


def depth_terms(space: "Space") -> list[float]:
    """The weight of every integral is the first of these plus the second times x: a thickness, or 2 pi r."""
    return [0.0, 2 * math.pi * space.depth] if space.mesh.axisymmetric else [space.depth, 0.0]


def at_nodes(space: "Space", profile: Profile, part: "Part") -> "Floats":
    """A profile at the local nodes of a part. Unlike making a DOLFINx function, one rank may do this alone."""
    values = np.zeros(len(space.points))
    nodes = _nodes(space, part)
    values[nodes] = profile(space.points[nodes]) if callable(profile) else profile
    return values


def _nodes(space: "Space", part: "Part") -> NDArray[np.intp]:
    """The local nodes of a part, ghosts included."""
    return np.flatnonzero(np.bincount(space.node_table(part).ravel()))


def subdomains(space: "Space", part: "Part") -> dict[Any, list[tuple[int, NDArray[np.int32]]]]:
    """A part as DOLFINx's integration entities, under the tag 1 that every template integrates over."""
    if part.facets is None:
        return {fem.IntegralType.cell: [(1, part.cells)]}
    dimension = space.mesh.dimension
    space.domain.topology.create_connectivity(dimension - 1, dimension)
    cell_facet_pairs = np.column_stack([part.cells, part.facets]).ravel()
    return {fem.IntegralType.exterior_facet: [(1, cell_facet_pairs)]}


def _function(space: "Space", functions: Any, profile: "Profile | Floats", part: "Part") -> Any:
    """One of DOLFINx's `functions`, which has the profile's values at the nodes of a part."""
    function = fem.Function(functions)
    if not callable(profile):
        function.x.array[:] = profile
        return function
    nodes = _nodes(space, part)
    if len(nodes):
        values = function.x.array.reshape(len(space.points), -1)
        values[nodes] = np.reshape(profile(space.points[nodes]), (len(nodes), -1))
    return function
