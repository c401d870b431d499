"""A beampipe as a thermal model: one for each regime that its flow may have."""

from functools import partial

import numpy as np

from coolfem.geometry.mesh import Mesh
from coolfem.geometry.meshing.revolve import tube_points
from coolfem.geometry.shapes.beampipe import DoubleWall, double_wall_mesh
from coolfem.hydraulics.single_phase import HeatedStream
from coolfem.materials.solids.axes import TUBE_AXES
from coolfem.runtime import parallel
from coolfem.solvers.heat import (
    Boundary,
    Conductor,
    Convection,
    FixedTemperature,
    HeatSource,
    Region,
    Symmetry,
    Term,
)
from coolfem.solvers.loads.profiles import AtNodes
from coolfem.workflows.case.varying import as_factor
from coolfem.workflows.features.boundaries.terms import emission, film
from coolfem.workflows.kinds.beampipe.flow import GapFlow, developed, developing
from coolfem.workflows.kinds.beampipe.profiles import PipeFlow
from coolfem.workflows.kinds.beampipe.report import monitor, report, with_both_regimes
from coolfem.workflows.kinds.beampipe.schema import Beampipe, Regime
from coolfem.workflows.kinds.beampipe.sizing import grid
from coolfem.workflows.model.thermal_model import SHARP_EDGES_FACTOR, Envelope, ThermalModel


def build(case: Beampipe, level: int) -> ThermalModel | Envelope:
    """In transition, the hotter regime gives the field and the temperatures, and the drop is the larger."""
    models = {regime: _model(case, regime, level) for regime in case.regimes}
    if len(models) == 1:
        return models[case.regimes[0]]
    return Envelope({str(regime): model for regime, model in models.items()}, with_both_regimes)


def mesh(case: Beampipe, level: int) -> Mesh:
    """The mesh of the first regime."""
    return double_wall_mesh(grid(case, case.regimes[0], level))


def _model(case: Beampipe, regime: Regime, level: int, revised: Beampipe | None = None) -> ThermalModel:
    """The model of one regime. A `revised` case gives the coolant's properties, and leaves the mesh as it is."""
    latest = revised or case
    stream = latest.stream
    pipe = grid(case, regime, level)
    is_developing = regime == "laminar" and case.flow.developing
    flow = (
        developing(pipe, stream, level) if is_developing else developed(pipe, stream, regime == "turbulent")
    )

    solved = PipeFlow(regime, pipe, stream, flow)
    axes = TUBE_AXES if pipe.angles else None
    conductivity_ratio = flow.profile(flow.conductivity_ratio)
    conductors = [
        Conductor("inner_wall", case.walls.solid, axes),
        Conductor.of("coolant", stream.properties.conductivity, conductivity_ratio, stream.heat_capacity),
        Conductor("outer_wall", case.walls.solid, axes),
    ]
    whole = parallel.on_root(lambda: double_wall_mesh(pipe))
    return ThermalModel(
        whole,
        conductors,
        [_beam_heating(case, pipe), *_coolant(case, stream, flow), *_losses(case, whole)],
        symmetry=Symmetry((1,) if case.halved else ()),
        monitor=lambda _: partial(monitor, case, solved),
        report=partial(report, case, solved),
        revise=partial(latest.revised_model, partial(_model, case, regime, level)),
        to_mesh=partial(tube_points, pipe.angles or None),
        materials_key="walls",
        safety_factor=SHARP_EDGES_FACTOR if is_developing else 1.0,  # the flow starts at a sharp edge
        has_coarser=not pipe.angles,
    )


def _beam_heating(case: Beampipe, pipe: DoubleWall) -> HeatSource:
    angles = np.array(pipe.angles) if pipe.angles else None
    density = case.load.density(np.array(pipe.along), angles)
    return HeatSource("beam heating", Boundary("heated"), density, *as_factor(case.power))


def _coolant(case: Beampipe, stream: HeatedStream, flow: GapFlow) -> list[Term]:
    terms: list[Term] = [case.coolant.advection(stream, "coolant", flow.velocity)]
    if case.flow.dissipation:
        gap = Region("coolant")
        heat = flow.dissipated_drop * stream.volume_flow
        terms.append(HeatSource("friction", gap, AtNodes(flow.profile(flow.friction)), heat))
        if expansion := stream.expansion_number:
            cooling = -expansion * flow.drop * stream.volume_flow
            terms.append(HeatSource("expansion", gap, AtNodes(flow.profile(flow.pressure_work)), cooling))
    return terms


def _losses(case: Beampipe, whole: Mesh) -> list[Term]:
    terms: list[Term] = []
    if ends := case.ends:
        for end in ends.cooled:
            name, boundary = f"{end} end", f"{end}_end"
            if resistance := case.end_resistance:
                terms.append(Convection(name, boundary, 1 / resistance, ends.temperature))
            else:
                terms.append(FixedTemperature(name, boundary, ends.temperature))
    if outside := case.surroundings:
        if outside.emissivity:
            terms.append(emission("radiation", "outside", whole, outside.emissivity, outside.temperature))
        if outside.film_coefficient:
            terms.append(film("convection", "outside", whole, outside.film_coefficient, outside.temperature))
    return terms
