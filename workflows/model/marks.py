"""Make the marks of a thermal model's picture: find their places in its mesh, and gather them into a sketch."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from coolfem.arrays import Floats, Indices
from coolfem.constants import ROOM_TEMPERATURE
from coolfem.geometry.mesh import Mesh
from coolfem.geometry.mesh.measure import side_areas, side_frames
from coolfem.materials.solids import Law, Material
from coolfem.solvers.heat import (
    Boundary,
    Contact,
    Convection,
    FixedTemperature,
    HeatSource,
    Place,
    Region,
    Term,
)
from coolfem.solvers.heat.terms.porous_matrix import PorousMatrix
from coolfem.units import Measure
from coolfem.workflows.case.stated import stated
from coolfem.workflows.model.thermal_model import ThermalModel
from coolfem.workflows.results.sketch import Mark, Role, Sketch

if TYPE_CHECKING:
    from coolfem.workflows.case.load_shape import LoadShape


def mark_on(model: ThermalModel, place: Place, role: Role, name: str, value: str) -> Mark:
    """The mark of a region or a boundary of the model. That of a load on faces shows how the load is spread."""
    mesh = model.mesh
    if isinstance(place, Region):
        if place.within:
            return Mark(role, name, value, cells=place.cells(mesh))
        return Mark(role, name, value, regions=[place.name])
    if footprint := mesh.footprints.get(place.name):
        return Mark(role, name, value, footprint.whole, footprint.pieces)
    shares = _shares(model, place) if role == "load" else None
    return Mark(role, name, value, mesh.boundary(place.name), shares=shares)


def tube_load_mark(model: ThermalModel, place: Boundary, shape: "LoadShape", name: str, value: str) -> Mark:
    """The mark of a load along and around a tube. It shows the `shape` as typed, and not its values at the nodes."""
    mesh = model.mesh
    sides = mesh.boundary(place.name)
    heights = mesh.points[mesh.cells[mesh.side_cells(sides)], -1]
    densities = shape.exact_density(side_frames(mesh, sides)[0], heights.min(), heights.max())
    return Mark("load", name, value, sides, shares=_over_highest(densities))


def contact_mark(model: ThermalModel, contact: Contact, name: str, value: str) -> Mark:
    """The mark of a contact, on both its faces. `value` follows the names of its two regions."""
    sides = _joined_sides(model.mesh, contact.pairs(model.mesh))
    return Mark("contact", name, f"contact of {contact.first} and {contact.second}, {value}", sides)


def marks_of_terms(model: ThermalModel, terms: Iterable[Term]) -> Iterator[Mark]:
    """Marks for terms that no keys describe better, with what each term knows of itself."""
    for term in terms:
        role: Role = "convection" if term.is_sink else "load"
        value = "heat sink" if term.is_sink else "heat load"
        is_constant = not term.histories
        if isinstance(term, FixedTemperature):
            role, value = "temperature", "fixed temperature"
            if is_constant and not callable(term.temperature):
                value += f" {stated(term.temperature, Measure.TEMPERATURE)}"
        elif isinstance(term, Convection):
            value = "convection"
            if is_constant and not (callable(term.film_coefficient) or callable(term.ambient_temperature)):
                film = stated(term.film_coefficient, Measure.FILM_COEFFICIENT)
                value += f" {film} to {stated(term.ambient_temperature, Measure.TEMPERATURE)}"
        elif isinstance(term, HeatSource) and is_constant:
            if term.power is not None:
                value += f" {stated(term.power, Measure.POWER)}"
            elif not callable(term.density):
                measure = Measure.POWER_DENSITY if isinstance(term.where, Region) else Measure.HEAT_FLUX
                value += f" {stated(term.density, measure)}"
        for place in term.places:
            yield mark_on(model, place, role, term.name, value)


def sketch_of(model: ThermalModel, marks: Sequence[Mark]) -> Sketch:
    """The sketch of a model with these marks. It leaves out the overlay of a wire, which lies over other cells."""
    mesh = model.mesh
    overlays = [matrix.solid for matrix in model.terms_of(PorousMatrix)]
    count = len(mesh.cells) - sum(len(mesh.region(name)) for name in overlays)
    # A face that has no condition of its own may be there for a channel or for a link.
    kept = [
        mark
        for mark in marks
        if mark.role != "gauge"
        or not any(each.role != "gauge" and np.array_equal(each.sides, mark.sides) for each in marks)
    ]
    if bonds := model.bonds():
        kept.append(
            Mark("contact", "bonded", "faces whose meshes do not match", _joined_sides(mesh, bonds.pairs))
        )
    materials = {
        each.region: _described(each.region, each.material)
        for each in model.conductors
        if each.region not in overlays
    }
    sketch = Sketch.on(mesh, kept, materials)
    exterior = sketch.exterior[mesh.side_cells(sketch.exterior) < count]
    return replace(sketch, cell_count=count, exterior=exterior, mirrors=model.symmetry.mirrors)


def _joined_sides(mesh: Mesh, pairs: Indices) -> Indices:
    """The sides of some pairs that show where they touch. Across a joint, a larger side may reach far beyond that."""
    if mesh.joints is None:
        return np.unique(pairs)
    areas = side_areas(mesh, pairs.ravel()).reshape(-1, 2)
    return np.unique(pairs[(areas <= 1.001 * areas[:, ::-1]) | np.isin(pairs, mesh.joints.covered)])


def _shares(model: ThermalModel, place: Boundary) -> Floats | None:
    """The load on each side of a boundary over the highest, if it has one load and that varies from side to side."""
    sources = [term for term in model.terms_of(HeatSource) if term.where == place]
    if len(sources) != 1 or not callable(sources[0].density) or model.mesh.dimension == 1:
        return None
    centres, _ = side_frames(model.mesh, model.mesh.boundary(place.name))
    return _over_highest(np.abs(np.asarray(sources[0].density(centres), dtype=float)))


def _over_highest(densities: Floats) -> Floats | None:
    """The share of the highest that each is; or None, if they are all alike."""
    return densities / densities.max() if np.ptp(densities) > 0.01 * densities.max() else None


def _described(region: str, material: Material) -> str:
    """Its conductivities if they are constant, after its name if it has one."""
    laws: list[Law] = list(dict.fromkeys(material.conductivity))
    is_named = not material.name.startswith("the ") and material.name != region
    if any(np.isfinite(law.range[1]) for law in laws):
        return material.name if is_named else "k follows T"
    shown = material.conductivity if len(laws) > 1 else laws
    conductivities = f"k = {', '.join(f'{float(law(ROOM_TEMPERATURE)):.4g}' for law in shown)} W/m/K"
    return f"{material.name}, {conductivities}" if is_named else conductivities
