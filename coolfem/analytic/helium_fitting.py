"""Fit the helium correlations to the shipped measurements, and score them through the march."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from importlib.resources import files
from typing import Any

import numpy as np
from numpy.typing import NDArray

from coolfem.analytic.arrays import stack
from coolfem.analytic.boiling import kutateladze_flux
from coolfem.analytic.channel import Channel, Stream, march
from coolfem.analytic.channel.regimes import Correlation
from coolfem.analytic.helium.fits import Fit, Terms, dry_out_terms, film_boiling, film_terms
from coolfem.arrays import Floats
from coolfem.constants import ATMOSPHERE
from coolfem.errors import SolveError
from coolfem.materials.fluids import Saturation, fluid
from coolfem.runtime.lazy import lazy_import
from coolfem.runtime.warning_log import suppress_warnings

optimize = lazy_import("scipy.optimize")

DIAMETER = 2.13e-3
LENGTH = 0.1
FOLDS = 10

type Mask = NDArray[np.bool_]


@dataclass(frozen=True, eq=False)
class Measurements:
    """Table A1 in SI, with an entry for each station, and ten stations to a run."""

    run: NDArray[np.int_]
    pressure: Floats
    heat_flux: Floats
    mass_flux: Floats
    inlet_quality: Floats
    position: Floats
    wall: Floats
    bulk: Floats
    consistent: Mask
    """False where the printed film coefficient disagrees with the printed temperatures."""

    @property
    def dry(self) -> Mask:
        """The wall is over 0.5 K above the bulk. Some wetted walls in very subcooled liquid are too."""
        return self.wall - self.bulk > 0.5

    @property
    def developed(self) -> Mask:
        """Developed film boiling: over 1 K, and two or more stations past the run's first dry one."""
        has_dried = np.maximum.accumulate(self.dry.reshape(-1, 10), axis=1)
        stations_since_dry_out = np.cumsum(has_dried, axis=1).ravel()
        return (self.wall - self.bulk > 1) & (stations_since_dry_out > 2)


@dataclass(frozen=True)
class Scores:
    """Shares and rms errors over the consistent stations."""

    classed_rightly: float
    dry_missed: float
    dry_missed_by_bound: float
    wet_flagged_by_bound: float
    nucleate_rms: float  # kelvin, where measurement and march agree that the wall is wet
    film_rms: float  # of h / h_measured - 1, in developed film boiling that the march finds dry
    developed_missed: float
    wall_rms: float  # kelvin, over every station, those classed wrongly among them


@cache
def measurements() -> Measurements:
    """The shipped copy of Table A1 of NBSIR 74-363, in SI."""
    with files("coolfem").joinpath("data/helium_boiling.csv").open() as file:
        table = np.genfromtxt(file, delimiter=",", names=True)
    return Measurements(
        table["run"].astype(int),
        table["pressure_atm"] * ATMOSPHERE,
        table["heat_flux_W_cm2"] * 1e4,
        table["mass_flux_g_s_cm2"] * 10,
        table["inlet_quality"],
        table["z_over_d"] * DIAMETER,
        table["wall_K"],
        table["bulk_K"],
        table["suspect"] == 0,
    )


def fit(train: Mask) -> Fit:
    """Choose the terms and fit their coefficients, from these stations alone.

    Dry-out is a logistic regression on its four groups and the two best of their ten products. Film boiling
    is least squares on two groups and the best of four more.
    """
    data = measurements()
    saturation, quality = _states()
    q = data.heat_flux
    g = data.mass_flux
    # A wetted wall in subcooled liquid can be 0.5 K above the bulk, but not so far above saturation.
    dry = data.dry & (data.wall - saturation.temperature > 0.35)
    log_ku = np.log(q / kutateladze_flux(saturation))

    def logistic(terms: Floats) -> tuple[float, Floats]:
        x = np.column_stack([log_ku, terms])[train]
        y = dry[train]

        def likelihood_slope(weights: Floats) -> tuple[Floats, Floats]:
            """The gradient and the Hessian of the negative log-likelihood."""
            chance = (1 + np.tanh(x @ weights / 2)) / 2
            variance = chance * (1 - chance)
            return x.T @ (chance - y), x.T @ (x * variance[:, None])

        optimum = optimize.root(likelihood_slope, np.zeros(x.shape[1]), jac=True, method="lm", tol=1e-12)
        if not optimum.success:
            raise SolveError(f"The logistic regression of helium's dry-out failed: {optimum.message}")
        weights = optimum.x
        loss = np.logaddexp(0, np.where(y, -1, 1) * (x @ weights)).mean()
        # Dry-out is where the chance is a half, which gives ln Ku in terms of the other columns.
        return loss, -weights[1:] / weights[0]

    def least_squares(terms: Floats) -> tuple[float, Floats]:
        rows = train & data.developed & data.consistent
        film = q[rows] / (data.wall - data.bulk)[rows]
        y = np.log(film * DIAMETER / np.asarray(saturation.vapour.conductivity)[rows])
        weights = np.linalg.lstsq(terms[rows], y)[0]
        return np.mean((terms[rows] @ weights - y) ** 2), weights

    dry_out_candidates = dry_out_terms(saturation, quality, g, DIAMETER, data.position)
    film_candidates = film_terms(saturation, quality, q, g, DIAMETER)
    return Fit(
        dry_out=_select(dry_out_candidates, fixed=5, extra=2, solve=logistic),
        film=_select(film_candidates, fixed=3, extra=1, solve=least_squares),
    )


def fold_fits() -> list[Fit]:
    """For each remainder of the run's number, the fit that never saw those runs."""
    return [fit(measurements().run % FOLDS != fold) for fold in range(FOLDS)]


def score(correlations: Sequence[Correlation | Fit]) -> Scores:
    """March every run from its inlet conditions, run n with correlation n modulo their number."""
    data = measurements()
    helium = fluid("helium")
    channel = Channel([LENGTH / 5] * 5, DIAMETER)
    marches = []
    with suppress_warnings():
        for i in range(0, len(data.run), 10):
            flow = data.mass_flux[i] * channel.flow_area
            inlet = Stream.at_quality(helium, flow, data.pressure[i], data.inlet_quality[i])
            heat = data.heat_flux[i] * math.pi * DIAMETER * LENGTH / 5
            correlation = correlations[data.run[i] % len(correlations)]
            marches.append(march(channel, inlet, heat, data.position[i : i + 10], correlation))
    regime, margin, wall, film = (
        np.concatenate([getattr(result, name) for result in marches])[data.consistent]
        for name in ("regime", "margin", "wall_temperature", "film_coefficient")
    )
    dry = data.dry[data.consistent]
    developed = data.developed[data.consistent]
    predicted_dry = regime == "film"
    ratio = film * ((data.wall - data.bulk) / data.heat_flux)[data.consistent]
    return Scores(
        classed_rightly=float(np.mean(predicted_dry == dry)),
        dry_missed=float(np.mean(~predicted_dry[dry])),
        dry_missed_by_bound=float(np.mean(margin[dry] >= 1)),
        wet_flagged_by_bound=float(np.mean(margin[~dry] < 1)),
        nucleate_rms=_rms((wall - data.wall[data.consistent])[~dry & (regime == "nucleate")]),
        film_rms=_rms(ratio[developed & predicted_dry] - 1),
        developed_missed=float(np.mean(~predicted_dry[developed])),
        wall_rms=_rms(wall - data.wall[data.consistent]),
    )


def film_error(fits: Sequence[Fit]) -> float:
    """The rms of h / h_measured - 1 at every station in developed film boiling, each taken to be dry."""
    data = measurements()
    saturation, quality = _states()
    with suppress_warnings():
        films = [
            film_boiling(each, saturation, quality, data.heat_flux, data.mass_flux, DIAMETER) for each in fits
        ]
    ratio = np.choose(data.run % len(fits), films) * (data.wall - data.bulk) / data.heat_flux
    return _rms(ratio[data.developed & data.consistent] - 1)


@cache
def _states() -> tuple[Saturation, Floats]:
    """Each station's saturation at the run's pressure, and its quality from the heat balance."""
    data = measurements()
    saturation: Any = stack([fluid("helium").saturation(pressure) for pressure in data.pressure])
    gained = 4 * data.heat_flux * data.position / (data.mass_flux * DIAMETER)
    return saturation, data.inlet_quality + gained / saturation.latent_heat


def _select(
    terms: Terms, fixed: int, extra: int, solve: Callable[[Floats], tuple[float, Floats]]
) -> dict[str, float]:
    """The first `fixed` terms, and then `extra` more, each the one that lowers the loss most."""

    def attempt(names: list[str]) -> tuple[float, Floats]:
        return solve(np.column_stack(np.broadcast_arrays(*(terms[name] for name in names))))

    chosen = list(terms)[:fixed]
    for _ in range(extra):
        losses = {name: attempt([*chosen, name])[0] for name in terms if name not in chosen}
        chosen.append(min(losses, key=losses.__getitem__))
    return dict(zip(chosen, attempt(chosen)[1].tolist(), strict=True))


def _rms(errors: Floats) -> float:
    return float(np.sqrt(np.mean(errors**2)))
