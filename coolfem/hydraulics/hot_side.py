"""Warn where laminar flow leaves one side of a bore hotter than one film coefficient round it shows.

Without turbulence, heat crosses the bore by conduction alone. In a developed round tube, a flux q cos(angle) then
raises the wall by q D / (2 k), where the film of an even flux gives q D / (4.36 k). The difference builds up as the
heat reaches across the bore.
"""

import numpy as np

from coolfem.analytic.channel.hydraulics import bulk_state
from coolfem.analytic.pipe import LAMINAR_UP_TO
from coolfem.analytic.sections import ROUND
from coolfem.arrays import Floats
from coolfem.errors import warn
from coolfem.hydraulics.passages import Circuits, CoolantState

_MISSED = 1 / 2 - 1 / ROUND.nusselt  # of q D / k
# The x / (D Re Pr) over which it builds up. At first it is the bulk's own rise, 4 x / (D Re Pr).
_BUILD_UP = _MISSED / 4
_NOTABLE = 0.25  # of the wall's greatest lead over the bulk
_NEGLIGIBLE = 0.1  # K


def check_hot_side(circuits: Circuits, state: CoolantState) -> None:
    """Warn of each passage whose hottest point may be much hotter than its solid was solved to be."""
    if not state.faces:
        return
    by_correlations = [circuit for circuit in circuits.circuits if circuit.supply.film is None]
    for name in Circuits(by_correlations).passages:
        segments = circuits.segments[name]
        marched = state.marches[name]
        hottest = state.faces.hottest[segments]
        is_laminar = marched.reynolds[1:-1] <= LAMINAR_UP_TO
        boils = (hottest > state.law.boiling_point[segments]) | state.dry[segments]
        # A flux also varies along a segment, and so does a temperature. Only round the bore do both.
        lead = hottest - marched.bulk_temperature[1:-1]
        by_temperature = state.film[segments] * (lead - state.faces.excess[segments])
        uneven = np.minimum(state.faces.peak_flux[segments] - marched.heat_flux[1:-1], by_temperature)
        missed = _missed_rise(circuits, state, name, uneven * (is_laminar & ~boils))
        more = np.max(hottest + missed) - hottest.max()
        if more > max(_NOTABLE * lead.max(), _NEGLIGIBLE):
            warn(
                f'The flow in the channel "{name}" is laminar, and it is heated from one side. One film coefficient '
                f"round the bore flatters that side: its wall may be hotter than is shown, by roughly {more:.2g} K. "
                "A wall that conducts better round the bore, or a turbulent flow, evens that out."
            )


def _missed_rise(circuits: Circuits, state: CoolantState, name: str, uneven: Floats) -> Floats:
    """What the hot side of each segment lacks, in K, where the peak flux is `uneven` (W/m^2) above the mean."""
    channel, inlet = circuits.passages[name].channel, state.inlets[name]
    fluid = bulk_state(inlet.fluid, inlet.enthalpy, inlet.pressure).properties
    peclet = inlet.mass_flow / channel.flow_area * channel.diameter * fluid.specific_heat / fluid.conductivity
    upstream = np.maximum(circuits.passages[name].stations[1:-1, None] - channel.ends, 0.0)
    responses = -np.expm1(-upstream / (_BUILD_UP * channel.diameter * peclet))
    return np.asarray(-np.diff(responses) @ uneven * _MISSED * channel.diameter / fluid.conductivity)
