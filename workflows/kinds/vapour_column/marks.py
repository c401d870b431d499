"""The picture of a vapour column's model: the neck, upright over its liquid."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from coolfem.geometry.mesh import Mesh
from coolfem.geometry.meshing.revolve import tube_points
from coolfem.geometry.shapes.column import baffled_mesh
from coolfem.workflows.case.stated import listed, stated, stated_keys
from coolfem.workflows.features.probes import probe_marks
from coolfem.workflows.kinds.vapour_column import model
from coolfem.workflows.kinds.vapour_column.schema import VapourColumn
from coolfem.workflows.results.sketch import Mark, Role, Sketch, Stance


def sketch(case: VapourColumn, level: int) -> Sketch:
    """On the mesh of a level. The Bessel model has none, and is drawn on the shape of the neck."""
    if case.model == "developing":
        return sketch_on(case, model.mesh(case, level))
    shape = baffled_mesh(case.radius, case.height, case.thickness, case.discs)
    return replace(sketch_on(case, shape), meshed=False)


def sketch_on(case: VapourColumn, mesh: Mesh) -> Sketch:
    """On a mesh of the neck, whose faces are found by their positions."""
    materials = {"vapour": stated(case.fluid), "baffles": "thin discs"}
    if case.tube:
        materials["tube"] = stated_keys(case.tube, "material", "material_file", "conductivity", "thickness")
    marks = [
        *_conditions(case, mesh),
        *probe_marks(case.probes, case.lines, partial(tube_points, None)),
    ]
    stance = Stance("z", gravity=True, liquid_level=0.0, liquid=f"liquid at {case.cold:.4g} K")
    return replace(Sketch.on(mesh, marks, materials), stance=stance)


def _conditions(case: VapourColumn, mesh: Mesh) -> Iterator[Mark]:
    sides = mesh.outer
    radii, heights = mesh.side_centres(sides).T
    at_foot, at_top = heights < 1e-9 * case.height, heights > (1 - 1e-9) * case.height
    in_bore, outside = radii < case.radius, ~(at_foot | at_top)
    low, high = case.collar_span or (0.0, 0.0)
    on_collar = outside & (heights > low) & (heights < high)

    boil_off = "solved for" if case.boil_off is None else stated(case.boil_off)
    bath = stated_keys(case, "bath_heat") if case.bath_heat else ""
    value = listed(f"{stated(case.fluid)} at {case.cold:.4g} K", f"boil-off {boil_off}", bath)
    yield Mark("inlet", "liquid's surface", value, sides[at_foot])
    lid = (
        f"lid at {case.lid_temperature:.4g} K, emissivity {case.radiation.lid_emissivity:g}"
        if case.radiation
        else ""
    )
    value = listed("the vapour leaves", stated_keys(case, "inflow_temperature"), lid)
    yield Mark("outlet", "mouth", value, sides[at_top & in_bore])
    if case.tube and case.tube.top_temperature:
        value = f"fixed temperature {stated(case.tube.top_temperature)}"
        yield Mark("temperature", "rim", value, sides[at_top & ~in_bore])
    if case.collar:
        yield Mark(
            "temperature", "collar", f"fixed temperature {stated(case.collar.temperature)}", sides[on_collar]
        )
    if case.wall:
        role: Role = "temperature" if case.wall.temperatures else "load"
        yield Mark(role, "wall", stated(case.wall), sides[outside & ~on_collar])
    if case.radiation:
        bore = np.array([[case.radius, 0.0], [case.radius, case.height]])
        yield Mark(
            "radiation", "bore", f"radiation, emissivity {case.radiation.wall_emissivity:g}", points=bore
        )
    for number, baffle in enumerate(case.baffles, 1):
        disc = np.array([[0.0, baffle.z], [baffle.diameter / 2, baffle.z]])
        yield Mark("radiation", f"baffle {number}", stated(baffle), points=disc)
