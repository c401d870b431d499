"""The finite-element model's input checks, validity warnings and assumptions."""

from collections.abc import Mapping

from coolfem.analytic.beampipe import rayleigh
from coolfem.errors import InputError, warn
from coolfem.hydraulics.single_phase import HeatedStream
from coolfem.validity import warn_outside
from coolfem.workflows.kinds.beampipe.schema import TRANSITION, Beampipe, Regime

ENTRANCE_HEADS = 0.674
"""The dynamic heads that it costs to form the laminar profile between plates, after Shah."""
INCOMPRESSIBLE_UP_TO = 0.3
"""The Mach number."""
STILL_UP_TO = 1500
"""The gap's Rayleigh number, beyond which buoyancy stirs a laminar flow."""
_WEAKLY_TURBULENT_UP_TO = 6000  # the Reynolds number
_NEGLIGIBLE_WARMING = 0.02  # of the peak rise


def check(case: Beampipe) -> None:
    """Refuse a flow that the model cannot represent, and warn of one near its limits."""
    stream = case.stream
    if "turbulent" in case.regimes:
        case.coolant.require_steady_flow(
            f"at its peak (Re = {case.reynolds:.0f}) the flow may be turbulent, and the eddies that carry its heat "
            "weaken and die out as it slows, which this model of them does not follow"
        )
    if case.flow.developing or case.flow.dissipation:
        case.coolant.require_steady_flow(
            "the entrance length and the heat of friction do not scale with the flow, as flow.developing and "
            "flow.dissipation would need"
        )
    mach = stream.mach or 0
    if mach >= 1:
        raise InputError(
            f"gives Mach {mach:.2f}, and a gap chokes before Mach 1. Lower the flow, or widen the gap.",
            f"coolant.{case.coolant.flow_key}",
        )
    sheet = case.walls.material
    if sheet and case.walls.conductivity is None and sheet.conductivity[1] != sheet.conductivity[2]:
        warn(
            f"The three axes of the walls are radial, axial and around, so the plies of {sheet.name} are taken to "
            "stand across the wall. For a rolled tube, type its properties in that order."
        )
    if case.flow.dissipation and stream.gaseous and stream.expansion_number is None:
        raise InputError(
            "missing. A gas cools as it expands, by about as much as friction heats it, so flow.dissipation "
            f'needs it. An ideal gas at the inlet has "{1 / stream.inlet_temperature:.4g} 1/K".',
            "coolant.fluid.expansion",
        )
    if mach > INCOMPRESSIBLE_UP_TO:
        warn(
            f"The Mach number is {mach:.2f}. Above {INCOMPRESSIBLE_UP_TO} the coolant is not incompressible, "
            "as assumed."
        )
    _check_regime(case)


def _check_regime(case: Beampipe) -> None:
    reynolds = case.reynolds
    low, high = TRANSITION
    if low <= reynolds <= high:
        if len(case.regimes) > 1:
            bounds = "Both bounds are given; the headline takes the hotter field and the larger drop"
        else:
            bounds = f"Only the {case.flow.regime} bound is given, as flow.regime asks"
        warn(
            f"Re = {reynolds:.0f} is in transition ({low} to {high}), where the flow may swing between "
            f"laminar and turbulent. {bounds}. Change the velocity or the gap."
        )
    if "turbulent" in case.regimes:
        if high < reynolds < _WEAKLY_TURBULENT_UP_TO:
            warn(
                f"At Re = {reynolds:.0f} turbulence is weak, and the model's film coefficient in a tube is 10 to "
                "22 % above Gnielinski's. Allow for that much more wall_to_bulk."
            )
        radius_ratio = case.radii[1] / case.radii[2]
        warn_outside("The turbulence model", "Re", reynolds, high=1e6)
        warn_outside("The turbulence model", "Pr", case.stream.properties.prandtl, low=0.5, high=100)
        warn_outside("The turbulence model", "inner over outer radius", radius_ratio, low=0.5)
        warn_outside("Developed turbulent flow", "L/D", case.length / (2 * case.gap), low=20)
    elif reynolds > high:
        warn(f"Re = {reynolds:.0f} is turbulent. Laminar flow, as asked for, understates the pressure drop.")
    if case.flow.developing and "laminar" in case.regimes:
        warn_outside("The boundary-layer model of developing flow", "Re", reynolds, low=100)


def check_solution(
    case: Beampipe,
    stream: HeatedStream,
    values: Mapping[str, float],
    coldest_wall: float,
    hottest_wall: float,
) -> None:
    """Warn where the results show that the model leaves out something that matters.

    `values` are the results, in SI. The two temperatures, in K, are the extremes of the wetted walls.
    """
    stream.check(hottest_wall, values["pressure_drop"])
    stream.check_cold_wall(coldest_wall)
    if "laminar" in case.regimes:
        _check_buoyancy(case, stream, values)
        _check_entrance_loss(case, values)
    if not case.flow.dissipation:
        _check_viscous_heating(case, stream, values)


def _check_buoyancy(case: Beampipe, stream: HeatedStream, values: Mapping[str, float]) -> None:
    if not stream.properties.expansion:
        return
    rayleigh_number = abs(rayleigh(stream.properties, case.gap, values["max_wall_to_bulk"]))
    if rayleigh_number > STILL_UP_TO:
        warn(
            f"The gap's Rayleigh number reaches {rayleigh_number:.3g}. Above {STILL_UP_TO} buoyancy, which is "
            "left out, stirs a laminar flow."
        )


def _check_entrance_loss(case: Beampipe, values: Mapping[str, float]) -> None:
    extra = ENTRANCE_HEADS * values["dynamic_head"] / values["pressure_drop"]
    if not case.flow.developing and extra > 0.1 and len(case.regimes) == 1:
        warn(
            f"A flow that enters with a flat profile needs up to {extra:.0%} more pressure than the developed "
            "one that is assumed. Set flow.developing = true."
        )


def _check_viscous_heating(case: Beampipe, stream: HeatedStream, values: Mapping[str, float]) -> None:
    # Friction warms the bulk, less what expansion takes back, and the wall recovers kinetic energy.
    fluid = stream.properties
    net_fraction = abs(1 - (stream.expansion_number or 0))
    bulk_warming = net_fraction * values["pressure_drop"] / (fluid.density * fluid.specific_heat)
    laminar = "laminar" in case.regimes
    recovery_factor = 54 / 35 * fluid.prandtl if laminar else max(fluid.prandtl ** (2 / 3), 0.9)
    wall_warming = bulk_warming + recovery_factor * stream.velocity**2 / (2 * fluid.specific_heat)
    if wall_warming > max(_NEGLIGIBLE_WARMING * values["peak_temperature_rise"], 0.01):
        warn(
            f"Friction dissipates {values['dissipation']:.3g} W and would warm the wall by roughly "
            f"{wall_warming:.2g} K, which is left out. Set flow.dissipation = true."
        )


def assumptions(case: Beampipe, regime: Regime, stream: HeatedStream) -> list[str]:
    """The assumptions of a run in this regime, as sentences for the report."""
    if regime == "turbulent":
        flow = "The flow is turbulent and developed from the inlet, between smooth walls (Cess; Kays and Crawford)"
    elif case.flow.developing:
        flow = "The flow is laminar, and develops from a flat profile at the inlet"
    else:
        flow = "The flow is laminar and developed from the inlet"
    texts = [f"{flow}. Its properties are those of the mean bulk temperature."]
    if "turbulent" in case.regimes:
        texts.append(
            "In a thin gap the turbulence model's friction is about 9 % low. Allow for that in the drop."
        )
        if case.flow.developing:
            texts.append("flow.developing applies to laminar flow alone.")
    texts.append("The pressure drop is that within the gap, without the dynamic head or the manifolds.")
    if not case.flow.dissipation:
        texts.append("The heat of friction is left out.")
    elif stream.expansion_number is None:
        texts.append(
            "Friction heats the coolant. It has no expansion coefficient, so nothing cools it in turn."
        )
    elif stream.gaseous:
        texts.append(
            "Friction heats the gas at the walls and expansion cools it in the core, so its bulk gains little. "
            "The inlet temperature is that of the moving gas; at rest upstream it is "
            f"{stream.velocity**2 / (2 * stream.properties.specific_heat):.2g} K warmer."
        )
    if adiabatic := _adiabatic_surfaces(case):
        texts.append(f"The walls are adiabatic at {adiabatic}.")
    return texts


def _adiabatic_surfaces(case: Beampipe) -> str:
    """The surfaces that exchange no heat, as a list in words. It is empty if there are none."""
    cooled = case.ends.cooled if case.ends else ()
    surfaces = [f"the {end} end" for end in ("inlet", "outlet") if end not in cooled]
    if not case.surroundings:
        surfaces.append("the outside")
    if len(surfaces) < 2:
        return "".join(surfaces)
    return f"{', '.join(surfaces[:-1])} and {surfaces[-1]}"
