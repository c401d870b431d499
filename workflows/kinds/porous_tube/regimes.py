"""Whether the clear coolant around a partial insert is laminar, and what is done if it is not."""

from coolfem.analytic import porous
from coolfem.analytic._arrays import GRAVITY
from coolfem.analytic.plumbing.laws import LAMINAR_UP_TO
from coolfem.errors import InputError, warn
from coolfem.solvers.flow.turbulence import Eddies, find_eddies
from coolfem.workflows.kinds.porous_tube.schema import PorousTube

_FULLY_TURBULENT = 1e4


def bypass(case: PorousTube) -> porous.Bypass:
    """The handbook's division of the flow, for an insert that leaves a passage."""
    assert case.passage is not None
    filling = case.filling
    return porous.bypass(
        case.stream.properties,
        filling.linear_drag,
        filling.quadratic_drag,
        diameter=case.diameter,
        mass_flow=case.stream.mass_flow,
        passage=case.passage,
    )


def is_turbulent(case: PorousTube) -> bool:
    """Whether the tube has an empty stretch in which the flow is not laminar."""
    return bool(case.clear_length) and case.filling.reynolds > LAMINAR_UP_TO


def eddies(case: PorousTube) -> Eddies | None:
    """The turbulence of the empty stretches."""
    if not is_turbulent(case):
        return None
    fluid = case.stream.properties
    return find_eddies(0.0, case.diameter / 2, fluid.viscosity / fluid.density, case.stream.velocity)


def check(case: PorousTube) -> None:
    """Refuse a flow that the model cannot represent, and warn of one that strains it."""
    if case.partial:
        case.coolant.require_steady_flow(
            "the share of the coolant that passes through a partial insert, and the jets beside it, "
            "change with the flow"
        )
    reynolds = case.filling.reynolds
    if case.passage:
        require_laminar(case, bypass(case).reynolds)
    elif is_turbulent(case) and not case.heats_insert_alone:
        warn(
            f"Part of the heating falls on empty tube, at Re = {reynolds:.0f}. "
            + (
                "That flow may be laminar or turbulent, and a laminar wall would be far hotter. "
                * (reynolds < _FULLY_TURBULENT)
            )
            + "It is given the eddies of a long pipe, which the flow that leaves an insert does not yet have, so "
            "the wall's temperature there is uncertain."
        )


def doubt_buoyancy(case: PorousTube, wall_temperature: float) -> None:
    """Warn where warm laminar coolant, outside the insert, would rise faster than it is pushed."""
    stream = case.stream
    if case.heats_insert_alone or is_turbulent(case):
        return
    lift = GRAVITY * abs(stream.properties.expansion or 0) * (wall_temperature - stream.inlet_temperature)
    if (richardson := lift * case.diameter / stream.velocity**2) > 1:
        warn(
            f"Buoyancy is left out, but would stir the clear coolant: Gr / Re^2 is {richardson:.3g}. The real "
            "temperatures will depend on how the tube lies."
        )


def require_laminar(case: PorousTube, passage_reynolds: float) -> None:
    """Refuse turbulence along the face of an insert, or in the jet or the wake behind it."""
    reynolds, where = passage_reynolds, "the passage beside the insert"
    if case.clear_length and case.filling.reynolds > reynolds:
        reynolds, where = case.filling.reynolds, "the empty tube"
    if reynolds > LAMINAR_UP_TO:
        raise InputError(
            f"the flow in {where} has Re = {reynolds:.0f}, and turbulence beside an insert is not modelled. Lower "
            f"the flow until Re is under {LAMINAR_UP_TO:.0f}, or let the insert fill the bore. `coolfem estimate` "
            "gives the pressure drop and the division of the flow.",
            "insert.inner_diameter" if case.insert.inner_diameter else "insert.outer_diameter",
        )
