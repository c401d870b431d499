"""A ladder case in words."""

import numpy as np

from coolfem.workflows.case.varying import peak
from coolfem.workflows.features.channels.feature import describe_circuits
from coolfem.workflows.kinds.ladder import loads, tubes
from coolfem.workflows.kinds.ladder.parts import Heater
from coolfem.workflows.kinds.ladder.schema import Ladder

_CDF_CHIP_CENTRES = [(0.0175, y) for y in (-0.0135, -0.0045, 0.0045, 0.0135)]  # m


def describe(case: Ladder) -> dict[str, str]:
    """Where each layer lies, the loads, and the path of the heat to the coolant."""
    facts = {f"layer {name}": _describe_layer(case, name) for name in case.solids}
    footprint_count = sum(len(case.footprints(heater)) for heater in case.heaters)
    facts["heaters"] = f"{loads.heater_power(case):.4g} W on {footprint_count} footprint(s)"
    if case.leakage:
        facts["leakage"] = _describe_leakage(case)
    facts["tubes"] = _describe_tubes(case)
    if case.routes:
        facts |= describe_circuits(tubes.circuits(case, 0))
    return facts


def _describe_layer(case: Ladder, name: str) -> str:
    pieces = case.pieces(name)
    first = pieces[0]
    heights = sorted(first.face * z for z in first.z)
    x, y, z = (f"{1e3 * low:.5g} to {1e3 * high:.5g}" for low, high in (first.x, first.y, heights))
    by_axis = [f"{value:.4g}" for value in case.conductivities[name]]
    conductivity = by_axis[0] if len(set(by_axis)) == 1 else ", ".join(by_axis)
    text = f"x {x}, y {y}, z {z} mm; k {conductivity} W/m/K"

    face_count = len({slab.face for slab in pieces})
    if len(pieces) > face_count:
        text += f"; {len(pieces) // face_count} pieces"
    if face_count > 1:
        text += "; on both faces"
    return text


def _describe_leakage(case: Ladder) -> str:
    assert case.leakage and case.sensor_area
    flux, _ = loads.leakage_flux(case, case.coolant_temperature)
    text = f"{flux * case.sensor_area:.4g} W ({flux:.4g} W/m^2)"
    if case.leakage.follows:
        return f"{text}, at the coolant's temperature, and rising with the sensor's"
    return f"{text}, fixed"


def _describe_tubes(case: Ladder) -> str:
    count = len(case.tubes.centres)
    radius = case.tubes.radius
    text = f"{count} pipe(s) of {2e3 * radius:.4g} mm outside" if radius else f"{count} strip(s)"
    if case.coolant.film_coefficient:
        conductance = tubes.conductance(case, peak(case.coolant.film_coefficient))
        text += f", {conductance:.4g} W/m^2/K to the coolant"
    return text


def assumptions(case: Ladder) -> list[str]:
    """The modelling assumptions that a run and an estimate share."""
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
            "The leakage fit is for 300 µm silicon after 30 /fb at the Tevatron, whatever the layer's thickness."
        )
    if any(_has_cdf_chip_positions(heater) for heater in case.heaters):
        texts.append(
            "The chip positions of the CDF ladder are assumed, as its drawings are lost. They matter: in the template "
            "`ladder`, moving the chips from one end of the hybrid to the other changes the sensor's peak by 3 K."
        )
    return texts


def _has_cdf_chip_positions(heater: Heater) -> bool:
    if not heater.centres or len(heater.centres) != len(_CDF_CHIP_CENTRES):
        return False
    return np.allclose(heater.centres, _CDF_CHIP_CENTRES)
