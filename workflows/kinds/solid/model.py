"""A solid case as a heat problem. Errors name the key of the case that is at fault."""

from collections.abc import Iterator
from itertools import combinations

import numpy as np

from coolfem.errors import InputError, locate_error, warn
from coolfem.geometry.mesh import Mesh, Points, Profile
from coolfem.solvers.heat import (
    Boundary,
    Conductor,
    Contact,
    Film,
    Fixed,
    HeatProblem,
    Load,
    Region,
    radiation,
)
from coolfem.solvers.heat.posedness import require_exterior, require_touching, require_well_posed
from coolfem.solvers.heat.problem import Condition
from coolfem.workflows.case.schedules import as_factor, as_offset
from coolfem.workflows.kinds.solid.channels import as_films
from coolfem.workflows.kinds.solid.meshing import Part
from coolfem.workflows.kinds.solid.schema import Heated, Solid, SolidBoundary, SolidRegion


def heat_problem(case: Solid, part: Part) -> HeatProblem:
    """All that the case states. To add to it, use `dataclasses.replace`, and then call `require_solvable`."""
    mesh = part.mesh
    conditions: list[Condition] = []
    for region in case.regions:
        if region.heated:
            nodes = mesh.cells[mesh.region(region.name)]
            conditions.append(_load(region, Region(region.name), mesh.points[np.unique(nodes)], "regions"))
    for boundary in case.boundaries:
        with locate_error(f"boundaries.{boundary.name}"):
            require_exterior(mesh, boundary.name)
        conditions += _conditions(boundary, mesh)
    _require_apart(case, mesh)
    conditions += as_films(case, part)
    contacts = [Contact(contact.name, *contact.between, *contact.coupling) for contact in case.contacts]
    for contact in contacts:
        with locate_error(f"contacts.{contact.name}.between"):
            require_touching(mesh, contact)
    conductors = [_conductor(region, mesh) for region in case.regions]
    return HeatProblem(mesh, conductors, conditions, contacts, part.degree, part.depth)


def require_solvable(case: Solid, part: Part, problem: HeatProblem) -> None:
    """Refuse a body that nothing cools, where a steady state is asked for, and a point far from the part."""
    try:
        require_well_posed(problem, not case.transient or case.transient.initial_temperature == "steady")
    except InputError as error:
        gaps = [
            str(gap) for gap in part.audit.near_contacts[:3]
        ]  # the usual cause, and a refusal shows no warnings
        raise InputError(" ".join([error.message, *gaps]), error.key or "boundaries") from None
    points = problem.mesh.points
    low, high = points.min(axis=0), points.max(axis=0)
    places = [(f"probes.{probe.name}.at", probe.at) for probe in case.probes]
    for key, place in [*places, *((f"lines.{line.name}.start", line.start) for line in case.lines)]:
        if len(place) != len(low):
            raise InputError(f"needs {len(low)} coordinate(s) in this mesh, not {len(place)}.", key)
    for key, place in places:
        if (np.maximum(low - place, place - high) > 0.02 * (high - low)).any():
            raise outside(key, problem.mesh)


def outside(key: str, mesh: Mesh, region: str | None = None) -> InputError:
    from coolfem.geometry.mesh.proximity import place_of

    points = mesh.points[mesh.cells[mesh.region(region)].ravel()] if region else mesh.points
    what = f'"{region}"' if region else "the part"
    return InputError(
        f"lies outside {what}, which spans {place_of(points.min(axis=0))} to {place_of(points.max(axis=0))}. "
        "Move it, or check mesh.unit.",
        key,
    )


def budget_names(boundary: str) -> tuple[str, ...]:
    """The names that a boundary's conditions have in the budget: its load, hold, film and radiation."""
    return tuple(f"{boundary} ({way})" for way in ("surface load", "held", "film", "radiation"))


def _conductor(region: SolidRegion, mesh: Mesh) -> Conductor:
    if region.orientation is None:
        return Conductor(region.name, region.stuff)
    axes, laws = region.orientation.axes, region.stuff.conductivity
    for law in set(laws) if mesh.dimension < 3 else ():
        own = axes[[each == law for each in laws]]
        if np.abs((own.T @ own)[: mesh.dimension, mesh.dimension :]).max() > 1e-6:
            raise InputError(
                f"tilts the axes out of this {mesh.dimension}-D mesh, so heat would leave it. Use a 3-D mesh.",
                f"regions.{region.name}.orientation",
            )
    return Conductor(region.name, region.stuff, axes)


def _conditions(boundary: SolidBoundary, mesh: Mesh) -> Iterator[Condition]:
    name, (_, held, film, radiated) = boundary.name, budget_names(boundary.name)
    if boundary.heated:
        from coolfem.geometry.mesh.measure import side_nodes

        nodes = mesh.points[np.unique(side_nodes(mesh, mesh.boundary(name)))]
        yield _load(boundary, Boundary(name), nodes, "boundaries")
    if boundary.temperature is not None:
        yield Fixed(held, name, *as_offset(boundary.temperature))
    if boundary.film_coefficient is not None and boundary.ambient_temperature is not None:
        yield Film(film, name, boundary.film_coefficient, *as_offset(boundary.ambient_temperature))
    if boundary.emissivity is not None:
        yield radiation(radiated, name, boundary.emissivity, boundary.surroundings)


def _load(place: Heated, where: Region | Boundary, nodes: Points, table: str) -> Load:
    name = f"{place.name} (load)" if isinstance(where, Region) else budget_names(place.name)[0]
    key, shape = f"{table}.{place.name}.load_file", place.load_map
    if shape:
        shape.check(nodes, key)
    if place.power is not None:
        if shape and not shape(nodes).sum() > 0:
            raise InputError("sums to nothing on this mesh, so it cannot share out a power.", key)
        return Load(name, where, shape or 1.0, *as_factor(place.power))
    size, history = as_factor(1.0 if place.load_density is None else place.load_density)
    density: Profile = (lambda points: size * shape(points)) if shape else size
    return Load(name, where, density, history=history)


def _require_apart(case: Solid, mesh: Mesh) -> None:
    """Faces may be shared, so that a heater lies on a cooled face, but not so as to count one thing twice."""
    for first, second in combinations(case.boundaries, 2):
        sides, both = (mesh.boundary(first.name), mesh.boundary(second.name)), (first, second)
        held = [boundary.temperature is not None for boundary in both]
        if np.isin(*sides).any():
            twice = [
                k for k in ("film_coefficient", "emissivity") if all(getattr(b, k) is not None for b in both)
            ]
            if (any(held) and first.acts and second.acts) or twice:
                fault = f"both give them a {twice[0]}" if twice else "a held face takes no other condition"
                raise InputError(
                    f'shares faces with "{first.name}", and {fault}. Select them once; `remaining = true` takes '
                    "only the faces that are left.",
                    f"boundaries.{second.name}",
                )
            warn(
                f'The boundaries "{first.name}" and "{second.name}" share faces. Both act there, and the heat flow '
                "of each counts its own conditions alone."
            )
        elif all(held) and first.temperature != second.temperature and _meet(mesh, *sides):
            warn(
                f'"{first.name}" and "{second.name}" are held at different temperatures and meet, so the heat flow '
                "between them grows without limit as the mesh is refined. Give one a film_coefficient instead."
            )


def _meet(mesh: Mesh, first: np.ndarray, second: np.ndarray) -> bool:
    return bool(np.isin(mesh.side_corners(first), mesh.side_corners(second)).any())
