"""The porous tube's input checks and validity warnings."""

from coolfem.analytic.pipe import LAMINAR_UP_TO
from coolfem.constants import GRAVITY
from coolfem.errors import InputError, warn
from coolfem.workflows.kinds.porous_tube.regimes import bypass, is_turbulent
from coolfem.workflows.kinds.porous_tube.schema import PorousTube

_FULLY_TURBULENT_REYNOLDS = 1e4


def check(case: PorousTube) -> None:
    """Refuse a flow that the model cannot represent, and warn of one near its limits."""
    if case.partial:
        case.coolant.require_steady_flow(
            "the share of the coolant that passes through a partial insert, and the jets beside it, "
            "change with the flow"
        )
    reynolds = case.filling.reynolds
    if case.passage:
        require_laminar(case, bypass(case).reynolds)
    elif is_turbulent(case) and _may_heat_clear_coolant(case):
        message = f"Part of the heating falls on empty tube, at Re = {reynolds:.0f}. "
        if reynolds < _FULLY_TURBULENT_REYNOLDS:
            message += "That flow may be laminar or turbulent, and a laminar wall would be far hotter. "
        message += (
            "It is given the eddies of a long pipe, which the flow that leaves an insert does not yet have, so "
            "the wall's temperature there is uncertain."
        )
        warn(message)


def _may_heat_clear_coolant(case: PorousTube) -> bool:
    features_add_heat = bool({"regions", "boundaries", "leakage", "links"} & {*case.beyond_estimate})
    return not case.heats_insert_alone or (case.partial and features_add_heat)


def check_buoyancy(case: PorousTube, wall_temperature: float) -> None:
    """Warn where laminar coolant outside the insert, warmed by a wall at this temperature in K, would be buoyant."""
    if is_turbulent(case) or not _may_heat_clear_coolant(case):
        return
    stream = case.stream
    wall_rise = wall_temperature - stream.inlet_temperature
    acceleration = GRAVITY * abs(stream.properties.expansion or 0) * wall_rise
    richardson = acceleration * case.diameter / stream.velocity**2
    if richardson > 1:
        warn(
            f"Buoyancy is left out, but would stir the clear coolant: Gr / Re^2 is {richardson:.3g}. The real "
            "temperatures will depend on how the tube lies."
        )


def require_laminar(case: PorousTube, passage_reynolds: float) -> None:
    """Refuse turbulence along the face of an insert, or in the jet or the wake behind it."""
    if case.clear_length and case.filling.reynolds > passage_reynolds:
        reynolds = case.filling.reynolds
        where = "the empty tube"
    else:
        reynolds = passage_reynolds
        where = "the passage beside the insert"
    if reynolds > LAMINAR_UP_TO:
        raise InputError(
            f"the flow in {where} has Re = {reynolds:.0f}, and turbulence beside an insert is not modelled. Lower "
            f"the flow until Re is under {LAMINAR_UP_TO:.0f}, or let the insert fill the bore. `coolfem estimate` "
            "gives the pressure drop and the division of the flow.",
            "insert.inner_diameter" if case.insert.inner_diameter else "insert.outer_diameter",
        )
