"""The absorber's estimate: a cooled slab, with the film of slug flow in an insert or of the pipe law in a bore."""

from collections.abc import Mapping

import numpy as np

from coolfem.analytic import porous
from coolfem.analytic.porous.media import TwoTemperatures
from coolfem.analytic.porous.response import FilledTube, mean_film_coefficient
from coolfem.hydraulics.steady import steady_coolant
from coolfem.runtime.warning_log import suppress_warnings
from coolfem.units import Measure
from coolfem.workflows.features.channels.figures import channel_values
from coolfem.workflows.features.local_limits import check_onset
from coolfem.workflows.kinds.photon_absorber.bores import SEGMENTS, bore_circuits
from coolfem.workflows.kinds.photon_absorber.results import (
    MEASURES,
    assumptions,
    bore_values,
    with_derived_values,
)
from coolfem.workflows.kinds.photon_absorber.schema import PhotonAbsorber
from coolfem.workflows.kinds.photon_absorber.slab import slab_temperatures
from coolfem.workflows.results.outcome import Comparison, Outcome

_SLAB_NOTE = (
    "A rough guide: the cover is taken for a slab, and the webs between the channels for fins on its back."
)
_OF_THE_BULK = ("pressure_drop", "temperature_rise", "outlet_temperature", "mass_flow", "heat")


def estimate(case: PhotonAbsorber) -> Outcome:
    """The handbook estimate: the pressure drop, and the slab's temperatures where it has any."""
    values = with_derived_values(case, _with_inserts(case)) if case.insert else _with_bores(case)
    if "max_temperature" in values:
        note = _SLAB_NOTE
    else:
        note = "There is no estimated temperature for a beam beside the channels. `coolfem run` gives one."
    return Outcome(values, assumptions=[note, *assumptions(case)])


def compare(case: PhotonAbsorber, outcome: Outcome) -> list[Comparison]:
    """A run's peak temperature rises and pressure drop beside the estimate's."""
    with suppress_warnings():
        estimated = _with_inserts(case) if case.insert else _with_bores(case)
    inlet_temperature = case.coolant_temperature
    rows = [
        Comparison(
            quantity=f"{name} above the inlet",
            value=outcome.values[name] - inlet_temperature,
            reference=estimated[name] - inlet_temperature,
            source="cooled slab",
            measure=Measure.TEMPERATURE_DIFFERENCE,
            note=_SLAB_NOTE,
        )
        for name in ("max_temperature", "max_wall_temperature")
        if name in estimated
    ]
    drop = Comparison(
        quantity="pressure_drop",
        value=outcome.values["pressure_drop"],
        reference=estimated["pressure_drop"],
        source="slug flow" if case.insert else "equally heated bores",
        measure=MEASURES["pressure_drop"],
        note="Slug flow has no slow layer at the wall." if case.insert else "",
    )
    return [*rows, drop]


def _slab_values(case: PhotonAbsorber, film: float, coolant_temperature: float) -> dict[str, float]:
    """The slab's temperatures, in K, and the flux into the coolant at the hottest wall, in W/m^2."""
    values = slab_temperatures(case, film, coolant_temperature)
    if values:
        values["coolant_peak_heat_flux"] = film * (values["max_wall_temperature"] - coolant_temperature)
    return values


def _with_inserts(case: PhotonAbsorber) -> Mapping[str, float]:
    stream = case.stream
    return {
        "pressure_drop": case.filling.slug_gradient * case.block.length,
        "bulk_temperature_rise": stream.rise,
        **_slab_values(case, _insert_film(case), stream.mean_temperature),
    }


def _insert_film(case: PhotonAbsorber) -> float:
    """The mean film coefficient of a channel over the length that the beam heats, in W/m^2/K."""
    filling = case.filling
    diameter = case.channels.diameter
    if isinstance(filling.medium, TwoTemperatures):
        tube = FilledTube(diameter, filling.stream.heat_capacity * filling.volume_flow, filling.medium)
        return mean_film_coefficient(tube, case.heated_length)
    insert_film = porous.slug_flow_mean_film_coefficient(
        diameter=diameter,
        conductivity=filling.radial_conductivity,
        peclet=diameter / filling.diffusion_length,
        heated_length=case.heated_length,
    )
    return float(1 / (1 / insert_film + 1 / filling.medium.contact_conductance))


def _with_bores(case: PhotonAbsorber) -> Mapping[str, float]:
    """The bores share the heat equally and evenly. The slab takes the film and the bulk under the beam's middle."""
    bores = bore_circuits(case)
    heat = np.full(bores.segment_count, case.power / bores.segment_count)
    under_beam = min(int(SEGMENTS * case.spot[0] / case.block.length), SEGMENTS - 1)
    with suppress_warnings():
        state = steady_coolant(bores, heat)
    bulk = float(state.bulk[bores.middles][under_beam])
    values = _slab_values(case, float(state.film[under_beam]), bulk)

    peak_flux = heat / bores.wetted_areas
    peak_flux[under_beam::SEGMENTS] = max(values.get("coolant_peak_heat_flux", 0.0), peak_flux[0])
    state = steady_coolant(bores, heat, near=state, peak_flux=peak_flux)
    found = channel_values(bores, state)
    if values and "coolant_dry_out_margin" in found:
        values["coolant_dry_out_margin"] = found["coolant_dry_out_margin"]
    if values and "coolant_saturation_margin" in found:
        boiling_point = float(state.marches[case.bores[0].name].wall.boiling_point[1 + under_beam])
        values["saturation_margin"] = boiling_point - values["max_wall_temperature"]
        check_onset(values["saturation_margin"], "The wall of a bore", "The estimate does not follow that.")
    values |= {f"coolant_{figure}": found[f"coolant_{figure}"] for figure in _OF_THE_BULK}
    return values | {"pressure_drop": found["coolant_pressure_drop"]} | bore_values(case, state)
