"""The results of a pulse train, from the strand's temperature in time, whichever model gave it."""

import numpy as np

from coolfem.analytic.channel import BoilingCurve
from coolfem.arrays import Floats
from coolfem.errors import SolveError, warn
from coolfem.workflows.kinds.pulsed_conductor.scales import (
    check_steady_cooling,
    mean_heat_flux,
    time_constants,
)
from coolfem.workflows.kinds.pulsed_conductor.schema import PulsedConductor


def train_results(
    case: PulsedConductor,
    curve: BoilingCurve,
    times: Floats,
    strand: Floats,
    surface: Floats,
    periodic: bool,
    cut_short: bool = False,
) -> dict[str, float]:
    """The results by name, in SI units, from the temperatures (K) of the strand and its surface at these times (s).

    A train that is not `periodic` by its end has no known peak, unless the case itself has `cut_short` the run.
    """
    peak = strand.max()
    surface_peak = surface.max()
    one_period = case.period * (1 + 1e-9)  # with room for rounding
    values = time_constants(case)
    check_steady_cooling(case, values)
    values |= {
        "max_temperature": peak,
        "temperature_margin": case.critical_temperature - peak,
        "first_peak_temperature": strand[times <= one_period].max(),
        "surface_max_temperature": surface_peak,
        "mean_heat_flux": mean_heat_flux(case),
    }
    if curve.critical_heat_flux and curve.critical_temperature:
        values["critical_heat_flux"] = curve.critical_heat_flux
        if surface_peak > curve.critical_temperature:
            warn(
                "The surface passes the critical heat flux and dries out. Beyond that peak the boiling curve is "
                "assumed in part, and film boiling is known only roughly."
            )
    if peak > case.critical_temperature:
        warn("The strand passes its critical temperature. The Joule heat that would follow is not modelled.")

    whole_train_followed = case.train.count == case.pulse_count
    if periodic:
        in_last_period = times >= times[-1] - one_period
        last_cycle = strand[in_last_period]
        values["periodic_max_temperature"] = last_cycle.max()
        values["periodic_mean_temperature"] = np.trapezoid(last_cycle, times[in_last_period]) / case.period
        values["periodic_min_temperature"] = last_cycle.min()
    elif not (whole_train_followed or cut_short):
        _check_unknown_peak(case, peak)
    return values


def _check_unknown_peak(case: PulsedConductor, peak: float) -> None:
    """Refuse a train that is still warming, or only warn if its `peak` so far (K) is already too high."""
    problem = f"still warms from pulse to pulse after {case.pulse_count} of them"
    if peak <= case.critical_temperature:
        raise SolveError(
            f"the strand {problem}, at {peak:.4g} K, so its peak is not known. Follow the whole train with the "
            "solid kind, or give strand.power_density.count."
        )
    warn(f"The strand {problem}, so its true peak is higher yet.")


def assumptions(case: PulsedConductor) -> list[str]:
    """The modelling assumptions that a run and an estimate share."""
    if case.coolant.film_coefficient:
        cooling = "The given film coefficient holds at every instant and every temperature."
    else:
        cooling = (
            "The surface follows the steady boiling curve at every instant. At these time scales that is an "
            "assumption: the curve comes from steady measurements in a tube, and NBSIR 74-363 knew of no data for "
            "pulses in forced flow. It expects nucleate boiling to outlast the steady critical flux by 0.5 to 10 ms."
        )
    return [
        cooling,
        "The coolant keeps its state: it neither warms nor gathers vapour over the train.",
        "Heat flows radially, from a uniform loss in a uniform strand. Partial wetting is spread round the surface.",
        "The critical temperature is one number, for the worst field and current of a pulse.",
    ]
