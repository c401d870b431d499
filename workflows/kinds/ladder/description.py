"""A ladder case in words."""

import numpy as np

from coolfem.workflows.case.schedules import peak
from coolfem.workflows.features.channels.feature import describe_circuits
from coolfem.workflows.kinds.ladder import loads, tubes
from coolfem.workflows.kinds.ladder.schema import Ladder

_CDF_CHIPS = [(0.0175, y) for y in (-0.0135, -0.0045, 0.0045, 0.0135)]


def describe(case: Ladder) -> dict[str, str]:
    """Where each layer lies, the loads, and the way to the coolant."""
    facts = {}
    for name in case.solids:
        pieces = case.pieces(name)
        first = pieces[0]
        heights = sorted(first.face * z for z in first.z)
        x, y, z = (f"{1e3 * low:.5g} to {1e3 * high:.5g}" for low, high in (first.x, first.y, heights))
        k = ", ".join(f"{value:.4g}" for value in dict.fromkeys(case.conductivities[name]))
        faces = len({slab.face for slab in pieces})
        more = f"; {len(pieces) // faces} pieces" * (len(pieces) > faces) + "; on both faces" * (faces > 1)
        facts[f"layer {name}"] = f"x {x}, y {y}, z {z} mm; k {k} W/m/K{more}"
    footprints = sum(len(case.footprints(heater)) for heater in case.heaters)
    facts["heaters"] = f"{loads.heater_power(case):.4g} W on {footprints} footprint(s)"
    if leakage := case.leakage:
        flux = loads.leakage_flux(case, case.coolant_temperature)[0]
        state = "at the coolant's temperature, and rising with the sensor's" if leakage.follows else "fixed"
        facts["leakage"] = f"{flux * (case.sensor_area or 0.0):.4g} W ({flux:.4g} W/m^2), {state}"
    count, radius = len(case.tubes.centres), case.tubes.radius
    facts["tubes"] = f"{count} pipe(s) of {2e3 * radius:.4g} mm outside" if radius else f"{count} strip(s)"
    if film := case.coolant.film_coefficient:
        facts["tubes"] += f", {tubes.conductance(case, peak(film)):.4g} W/m^2/K to the coolant"
    if case.routes:
        facts |= describe_circuits(tubes.circuits(case, 0))
    return facts


def assumptions(case: Ladder) -> list[str]:
    """What a run and an estimate both take for granted."""
    texts = [
        f'The heater "{heater.name}" is buried, so its heat enters the volume of "{heater.on}" under its footprint.'
        for heater in case.heaters
        if case.is_buried(heater)
    ]
    if not case.routes:
        texts.append("The coolant has one temperature and one film coefficient along the whole ladder.")
    elif any(len(route.tubes) > 1 for route in case.routes):
        texts.append(
            "The turns of a channel lie beyond the ladder's ends. They take no heat, and mix the coolant."
        )
    if not case.ambient:
        texts.append(
            "Faces that touch no tube are adiabatic." if case.boundaries else "Only the tubes take heat away."
        )
    elif case.core:
        texts.append("The outward faces see the ambient; sides and ends are adiabatic.")
    else:
        texts.append(
            "Upward faces see the ambient; sides, ends and the underside beside the tubes are adiabatic."
        )
    if case.leakage and case.leakage.model == "cdf-run2b":
        texts.append(
            "The leakage fit is for 300 um silicon after 30 /fb at the Tevatron, whatever the layer's thickness."
        )
    if any(h.centres and len(h.centres) == 4 and np.allclose(h.centres, _CDF_CHIPS) for h in case.heaters):
        texts.append(
            "The chip positions of the CDF ladder are assumed, as its drawings are lost. They matter: in the base "
            "case the sensor's peak runs from +0.5 C with the chips at the hybrid's free end to -2.4 C at the other."
        )
    return texts
