"""The names of the results, and the derived results and assumptions that a run and an estimate share."""

from collections.abc import Mapping

import numpy as np

from coolfem.analytic.channel.hydraulics import bulk_state
from coolfem.hydraulics.passages import CoolantState
from coolfem.units import Measure
from coolfem.workflows.case.varying import peak
from coolfem.workflows.features.inserts.limits import MARGINS, check_film, check_stream, margins
from coolfem.workflows.kinds.photon_absorber.schema import PhotonAbsorber

MEASURES = {
    "max_temperature": Measure.TEMPERATURE,
    "max_wall_temperature": Measure.TEMPERATURE,
    "pressure_drop": Measure.PRESSURE_DIFFERENCE,
    **MARGINS,
    "coolant_peak_heat_flux": Measure.HEAT_FLUX,
    "max_outlet_temperature": Measure.TEMPERATURE,
    "bulk_temperature_rise": Measure.TEMPERATURE_DIFFERENCE,
    "absorbed_power": Measure.POWER,
    "peak_heat_flux": Measure.HEAT_FLUX,
    "effective_conductivity": Measure.CONDUCTIVITY,
    "reynolds": Measure.NUMBER,
    "pumping_power": Measure.POWER,
}
_OF_INSERTS = ("effective_conductivity", "saturation_power")


def results(case: PhotonAbsorber) -> dict[str, Measure]:
    """The measure of each result that this case has, in the order of showing.

    - `max_temperature` [K]: The temperature of the hottest point.
    - `absorbed_power` [W]: The part of the beam's power that the block absorbs.
    - `peak_heat_flux` [W/m^2]: The beam's highest flux on the face.
    - `coolant_max_wall_temperature` [K]: The hottest point of any channel's wall. Plain bores also have all the
      results of coolant channels.
    - `coolant_peak_heat_flux` [W/m^2]: The highest flux through any channel's wall.
    - `coolant_saturation_margin` [K]: For a liquid, its boiling point less the hottest wall. The boiling point is
      that of the outlet's pressure with inserts, and of the local pressure in plain bores.
    - `saturation_power` [W]: With inserts, the beam power that would close that margin.
    - `max_outlet_temperature` [K]: The bulk temperature at the outlet of the hottest channel.
    - `coolant_pressure_drop` [Pa]: The drop from the inlet to the outlet.
    - `pumping_power` [W]: The volume flow of all channels times that drop.
    - `reynolds` [1]: The Reynolds number on a channel's diameter.
    - `effective_conductivity` [W/m/K]: The radial conductivity of the inserts.
    - `table axial` [various]: `position`, `face_temperature`, `wall_temperature` and `heat_flux` along the channels.
      A liquid that can boil adds `saturation_temperature`.
    - `table across` [various]: `position`, `face_temperature` and `heat_flux` across them.
    - `table channels` [various]: `channel`, `position`, `heat`, `outlet_temperature` and `max_wall_temperature`.
      Channel 1 has the lowest y.
    """
    if not case.insert:
        return {name: measure for name, measure in MEASURES.items() if name not in _OF_INSERTS}
    can_boil = case.stream.boiling_point() is not None
    return {name: measure for name, measure in MEASURES.items() if can_boil or name not in MARGINS}


def with_derived_values(case: PhotonAbsorber, primary: Mapping[str, float]) -> dict[str, float]:
    """The results of a run or an estimate, in SI, with those that follow from them. It raises their warnings too."""
    filling = case.filling
    drop = primary["pressure_drop"]
    values = {
        **primary,
        "absorbed_power": case.power,
        "peak_heat_flux": case.beam.peak_flux,
        "effective_conductivity": filling.radial_conductivity,
        "reynolds": filling.reynolds,
        "pumping_power": case.channels.count * filling.volume_flow * drop,
    }
    check_film(filling)
    if "max_wall_temperature" in values:
        wall_temperature = values["max_wall_temperature"]
        check_stream(case.stream, wall_temperature, drop)
        steady_power = None if case.beyond_estimate else peak(case.beam.power)
        values |= margins(case.stream, wall_temperature, drop, steady_power)
    return values


def bore_values(case: PhotonAbsorber, state: CoolantState) -> dict[str, float]:
    """The results, in SI, that plain bores have beside those of any channels."""
    pumping_power = 0.0
    for name, inlet in state.inlets.items():
        volume_flow = inlet.mass_flow * bulk_state(inlet.fluid, inlet.enthalpy, inlet.pressure).volume
        pumping_power += volume_flow * state.marches[name].pressure_drop
    return {
        "absorbed_power": case.power,
        "peak_heat_flux": case.beam.peak_flux,
        "reynolds": float(np.mean([marched.reynolds.mean() for marched in state.marches.values()])),
        "pumping_power": pumping_power,
    }


def assumptions(case: PhotonAbsorber) -> list[str]:
    """The model's assumptions, as sentences for the report."""
    face = "The face absorbs all of the beam that falls on it, at its surface. The other faces are adiabatic."
    if case.beam.absorption_length:
        face = (
            "A run absorbs the beam along its rays, with one absorption length in the block and in any insert, and an "
            "estimate absorbs it at the surface. The other faces are adiabatic."
        )
    if not case.insert:
        return [
            face,
            "The channels are plain, level bores in parallel, with one pressure drop. Manifolds are left out.",
        ]
    return [
        face,
        "The channels share the flow equally, in one direction, and are filled throughout. Manifolds are left out.",
        *case.insert.assumptions(case.stream),
    ]
