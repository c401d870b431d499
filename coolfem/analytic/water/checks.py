"""Warnings that water's critical heat flux is used outside its data, or in a flow that may be unstable."""

import numpy as np

from coolfem.analytic.arrays import Values
from coolfem.analytic.water.fit import LENGTHS, NAME, Flow, lowest_quality, warn_outside_flows
from coolfem.analytic.water.published import saha_zuber
from coolfem.errors import RangeWarning, warn
from coolfem.validity import warn_outside

# Below these shares of the critical flux, no error that a warning speaks of could bring on burn-out.
_TRIVIAL = 0.01
_SLIGHT = 0.05
_MODERATE = 0.25

_UNSTABLE_BELOW = 12e5  # Pa
_LOW_FLOW = 2000.0  # kg/m^2/s
_BUOYANT_FLOW = 500.0  # kg/m^2/s


def check_data(
    flow: Flow, flux: Values, critical: Values, *, length: Values, plain_tube: bool, upward: bool
) -> None:
    """Warn where one station is unlike the measured tubes, if its `flux` is near enough to `critical` to matter.

    The fluxes are in W/m^2. `length` is from the inlet, in m. A `plain_tube` is round and heated all round.
    """
    share = float(np.max(flux / critical))
    if share == 0 or share > _TRIVIAL:  # with no load, the critical flux itself is what was asked for
        warn_outside_flows(flow)
    if share < _SLIGHT:
        return
    warn_outside(NAME, "heated length over diameter", length / flow.diameter, *LENGTHS)
    quality = float(np.min(flow.start + flow.gain * critical))
    lowest = float(np.min(lowest_quality(flow.saturation)))
    if quality < lowest:
        warn(
            f"{NAME} is used outside its data, at a local quality of {quality:.2f}: at this pressure they reach "
            f"{lowest:.2f}. The conservative bound takes no credit for the further subcooling.",
            RangeWarning,
        )
    if not plain_tube:
        warn(
            f"{NAME} holds for round tubes that are heated all round, and is used here outside its data.",
            RangeWarning,
        )
    if share > _MODERATE and not upward and flow.mass_flux < _BUOYANT_FLOW:
        warn(
            f"{NAME} holds for upward flow. Level or downward flow below {_BUOYANT_FLOW:g} kg/m^2/s can trap "
            "vapour, and burn out sooner.",
            RangeWarning,
        )


def check_stability(flow: Flow, flux: Values) -> None:
    """Warn if vapour at low pressure may choke the flow before the wall burns out. `flux` is in W/m^2.

    A low flow is warned of well before Saha and Zuber's limit, since it is the more easily starved.
    """
    if np.min(flow.saturation.pressure) > _UNSTABLE_BELOW or not np.any(flux > 0):
        return
    slope = saha_zuber(flow.saturation, -1.0, flow.mass_flux, flow.diameter)
    onset = float(np.min(np.maximum(-flow.start, 0) / (1 / slope + flow.gain)))
    if np.max(flux) > onset * (_MODERATE if flow.mass_flux < _LOW_FLOW else 1):
        when = f"Vapour builds up from {onset:.3g} W/m^2" if onset else "It carries vapour"
        warn(
            f"The flow of water at low pressure may be unstable. {when}. Unless the inlet is throttled, that can "
            "starve the channel or make it oscillate, and the wall burn out below the critical heat flux."
        )
