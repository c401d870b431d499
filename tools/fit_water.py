"""Refit water's critical heat flux, and print the coefficients and their scores.

    python tools/fit_water.py water_burnout.csv [--shuffle SEED]

The file holds rows of the US Nuclear Regulatory Commission's public critical heat flux database, and is not shipped.
Under one line of headings, its columns are: the number of the source, the diameter and the heated length in m, the
outlet pressure in kPa, the mass flux in kg/m^2/s, the outlet quality, the inlet subcooling in kJ/kg, the inlet
temperature in degC, and the critical heat flux in kW/m^2.

The printed `FIT` belongs in coolfem/analytic/water/fit.py. For the cross-validation the sources are dealt into ten
folds, in the order of their numbers or shuffled. Each fold is predicted by a fit and a bound that were made afresh
without it.
"""

import argparse
from dataclasses import dataclass
from pathlib import Path
from typing import Self

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import least_squares

from coolfem.analytic.arrays import stack
from coolfem.analytic.boiling import katto_ohno
from coolfem.analytic.water import fit as model
from coolfem.analytic.water.fit import Fit, Flow
from coolfem.analytic.water.published import uniform_gain
from coolfem.arrays import Floats
from coolfem.materials.fluids import fluid
from coolfem.runtime.warning_log import suppress_warnings

FOLDS = 10
LOW_PRESSURE = 12e5  # Pa
FULL_WEIGHT_ROWS = 200  # above that pressure, a larger source counts as this many rows
ALLOWANCE = 0.9  # of the share that the fitted rows alone would permit, for sources that the fit has not seen

# The terms of each correction, and the weight of the penalty that draws their coefficients towards zero.
FORM = {
    "subcooled_slope": ("1 r d", 0.5),
    "subcooled_end": ("1 g r d", 0.5),
    "plateau_level": ("1 r d rr", 0.5),
    "plateau_end": ("1", 1.0),
    "dry_out_slope": ("1 g r d", 0.3),
    "dry_out_end": ("1 g r d gg gr rr", 0.1),
    "droplet_slope": ("1 g r d gg gr rr", 0.3),
}
COEFFICIENTS = [(name, term) for name, (terms, _) in FORM.items() for term in terms.split()]


@dataclass(frozen=True)
class Tubes:
    """Measured burn-outs, in SI."""

    source: NDArray[np.int_]
    length: Floats
    flow: Flow
    flux: Floats

    @classmethod
    def from_rows(cls, rows: Floats) -> Self:
        """From rows with the columns of the file."""
        source, diameter, length, kilopascals, mass_flux, _, subcooling, _, kilowatts = rows.T
        saturations = {each: fluid("water").saturation(1e3 * each) for each in np.unique(kilopascals)}
        saturation = stack([saturations[each] for each in kilopascals])
        start = -1e3 * subcooling / saturation.latent_heat
        gain = uniform_gain(saturation, mass_flux, diameter, length)
        flow = Flow(saturation, mass_flux, diameter, start, gain)
        return cls(source.astype(int), length, flow, 1e3 * kilowatts)


def fit(tubes: Tubes) -> Fit:
    """Penalised least squares on the logarithm of the flux, from the uncorrected lines; and then the bound."""
    flow = tubes.flow
    terms = model.terms(flow)
    rows_of_source = np.bincount(tubes.source)[tubes.source]
    weight = np.minimum(FULL_WEIGHT_ROWS / rows_of_source, 1)
    scale = np.sqrt(np.where(flow.saturation.pressure <= LOW_PRESSURE, 1, weight))
    penalty = np.sqrt([FORM[name][1] for name, _ in COEFFICIENTS])

    def as_fit(values: Floats) -> Fit:
        corrections: dict[str, dict[str, float]] = {name: {} for name in FORM}
        for (name, term), value in zip(COEFFICIENTS, values.tolist(), strict=True):
            corrections[name][term] = value
        return Fit(corrections, shares=(1.0, 1.0, 1.0))

    def residuals(values: Floats) -> Floats:
        errors = np.log(model.critical_flux(as_fit(values), flow) / tubes.flux)
        return np.concatenate([scale * errors, penalty * values])

    def jacobian(values: Floats) -> Floats:
        """Each correction is linear in its coefficients, so one difference serves all of them."""
        corrections = model.corrections(as_fit(values), flow)
        flux = model.corrected_flux(corrections, flow)
        step = 1e-6
        slopes = {
            name: np.log(model.corrected_flux({**corrections, name: value + step}, flow) / flux) / step
            for name, value in corrections.items()
        }
        columns = [scale * slopes[name] * terms[term] for name, term in COEFFICIENTS]
        return np.vstack([np.column_stack(columns), np.diag(penalty)])

    solution = least_squares(residuals, np.zeros(len(COEFFICIENTS)), jacobian, ftol=1e-7)
    unbounded = as_fit(solution.x.round(3))
    bound = model.bound(unbounded, flow)
    ratio = bound / tubes.flux
    low = flow.saturation.pressure <= model.LOW_TO_HIGH_PRESSURE[0]
    cold = flow.start + flow.gain * bound <= model.LOW_TO_HIGH_QUALITY[0]

    def share(rows: NDArray[np.bool_], quantile: float) -> float:
        return round(ALLOWANCE / float(np.quantile(ratio[rows], quantile)), 3)

    return Fit(unbounded.corrections, (share(low & cold, 1), share(low, 0.998), share(~low, 0.9995)))


def ratios(fitted: Fit, tubes: Tubes) -> Floats:
    """Two rows: the estimate and the bound, over the measured flux."""
    return np.array([model.critical_flux(fitted, tubes.flow), model.bound(fitted, tubes.flow)]) / tubes.flux


def cross_validated(rows: Floats, seed: int | None = None) -> Floats:
    """`ratios` for each row, from the fit that saw nothing of its source. A `seed` shuffles the sources."""
    sources, source = np.unique(rows[:, 0], return_inverse=True)
    order = np.arange(len(sources)) if seed is None else np.random.default_rng(seed).permutation(len(sources))
    fold = order[source] % FOLDS
    found = np.empty((2, len(rows)))
    for each in np.unique(fold):
        unseen = fold == each
        found[:, unseen] = ratios(fit(Tubes.from_rows(rows[~unseen])), Tubes.from_rows(rows[unseen]))
    return found


def by_katto_ohno(tubes: Tubes) -> Floats:
    """`ratios` of the correlation that other fluids take, for which vapour in the inlet is left out."""
    flow = tubes.flow
    tube = flow.saturation, flow.mass_flux, flow.diameter, tubes.length, np.minimum(flow.start, 0)
    with suppress_warnings():
        found = np.array([katto_ohno(*tube), 0.6 * katto_ohno(*tube, cautious=True)]) / tubes.flux
    return np.where(flow.start <= 0, found, np.nan)


def main() -> None:
    """Print the refitted coefficients and a table of scores."""
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("file", type=Path, help="the measurements")
    parser.add_argument("--shuffle", type=int, metavar="SEED", help="deal the sources into other folds")
    arguments = parser.parse_args()
    rows = np.loadtxt(arguments.file, delimiter=",", skiprows=1)
    tubes = Tubes.from_rows(rows)
    whole = fit(tubes)
    print("FIT = Fit(\n    corrections={")
    for name, coefficients in whole.corrections.items():
        print(f"        {name!r}: {coefficients},")
    print(f"    }},\n    shares={whole.shares},\n)")
    print("These are the shipped coefficients." if whole == model.FIT else "These are not the shipped ones.")

    low = tubes.flow.saturation.pressure <= LOW_PRESSURE
    subcooled = rows[:, 5] < 0
    groups = {"all": np.full_like(low, True), "up to 12 bar": low, "subcooled": subcooled}
    groups["subcooled, up to 12 bar"] = low & subcooled
    methods = {
        "cross-validated": cross_validated(rows, arguments.shuffle),
        "as shipped": ratios(model.FIT, tubes),
        "Katto and Ohno": by_katto_ohno(tubes),
    }
    print(f"\n{'':42}{'rows':>6}{'rms':>9}{'bound above':>13}{'median bound':>14}")
    for method, found in methods.items():
        for group, members in groups.items():
            estimate, bound = found[:, members & np.isfinite(found[0])]
            rms = np.sqrt(np.mean((estimate - 1) ** 2))
            scores = f"{len(bound):6}{rms:9.1%}{np.mean(bound > 1):13.3%}{np.median(bound):14.3f}"
            print(f"{method:17}{group:25}{scores}")


if __name__ == "__main__":
    main()
