"""What the data say about the inputs near one point: linear least squares, with the scatter of the residuals."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from coolfem.arrays import Floats
from coolfem.runtime.lazy import lazy_import

special = lazy_import("scipy.special")


STATED = ""
"""The group of the measurements whose uncertainties are stated. Any other group shares one unknown scatter."""

# The slopes are differences over a small step, so they are good to about 1e-4.
_NO_EFFECT = 1e-4  # of the effect of the input that has most
_ROUNDING = 1e-7  # of the measurements
_LEAST_SINGULAR_VALUE = 1e-3
_IN_NULL_SPACE = 0.02
_LEAST_SPARE = 1.99  # measurements, for one of several groups to give its own scatter
_UNLIKELY = 0.01  # a chi-square that chance exceeds less often than this contradicts the stated uncertainties


@dataclass(frozen=True, eq=False)
class Prediction:
    """The model's value for each measurement at a position of the unit box, with its slopes and its error."""

    position: Floats
    sizes: Floats  # the change of each coordinate that changes its input by its own size
    values: Floats
    slopes: Floats  # a row for each measurement
    errors: Floats


@dataclass(frozen=True)
class Scatter:
    """The variance of a group, over the square of its deviations; and the degrees of freedom of that figure."""

    variance: float
    freedom: float
    is_borrowed: bool = False  # from the other groups, as this one has too few measurements


@dataclass(frozen=True, eq=False)
class Inference:
    """A prediction beside the `measured` values. Each is weighted by its deviation, which is stated or assumed."""

    prediction: Prediction
    measured: Floats
    deviations: Floats
    groups: NDArray[np.str_]

    @cached_property
    def residuals(self) -> Floats:
        """The measurements less the model, over their deviations."""
        return (self.measured - self.prediction.values) / self.deviations

    @property
    def cost(self) -> float:
        """The sum of the squares of the `residuals`."""
        return float(self.residuals @ self.residuals)

    @cached_property
    def has_effect(self) -> NDArray[np.bool_]:
        """Which inputs move any measurement by more than the noise of their slopes."""
        effects = np.linalg.norm(self._slopes, axis=0) * self.prediction.sizes
        least = max(
            _NO_EFFECT * effects.max(), _ROUNDING * float(np.linalg.norm(self.measured / self.deviations))
        )
        return np.asarray(effects > least)

    @cached_property
    def _slopes(self) -> Floats:
        return self.prediction.slopes / self.deviations[:, None]

    @cached_property
    def _factors(self) -> tuple[Floats, Floats, Floats, Floats]:
        """The length of each column of the slopes, and the singular values and vectors of the columns at unit length.

        Those that are within the noise are left out: in their directions the data say nothing.
        """
        lengths = np.where(self.has_effect, np.linalg.norm(self._slopes, axis=0), 1.0)
        left, values, right = np.linalg.svd(self._slopes * self.has_effect / lengths, full_matrices=False)
        kept = values > _LEAST_SINGULAR_VALUE
        return lengths, left[:, kept], values[kept], right[kept]

    @property
    def rank(self) -> int:
        """How many combinations of the inputs the data determine."""
        return len(self._factors[2])

    @property
    def jacobian(self) -> Floats:
        """The weighted slopes, without what is only noise."""
        lengths, left, values, right = self._factors
        return np.asarray((left * values) @ right * lengths)

    @cached_property
    def gains(self) -> Floats:
        """How far each coordinate of the fit moves, when each measurement moves by its deviation."""
        lengths, left, values, right = self._factors
        return np.asarray((right.T / values) @ left.T / lengths[:, None])

    @cached_property
    def _null_projection(self) -> Floats:
        right = self._factors[3]
        return np.asarray(np.eye(right.shape[1]) - right.T @ right)

    @property
    def is_determined(self) -> NDArray[np.bool_]:
        """Which inputs cannot be changed, alone or with others, without changing the model's values."""
        return np.asarray(np.diag(self._null_projection) < _IN_NULL_SPACE**2)

    @cached_property
    def correlations(self) -> Floats:
        """Between the errors of the inputs. Those that are not determined have the limit that their errors tend to."""
        variances = np.array([self.scatters[group].variance for group in self.groups])
        variances = variances if (variances > 0).all() else np.ones(len(variances))
        covariance = (self.gains * variances) @ self.gains.T
        free = ~self.is_determined
        covariance = np.where(free[:, None] | free, np.outer(free, free) * self._null_projection, covariance)
        spreads = np.sqrt(np.diag(covariance))
        return np.asarray(np.clip(covariance / np.outer(spreads, spreads), -1, 1))

    @property
    def inflations(self) -> Floats:
        """How many times less certain each input is than it would be if the others were known."""
        inflations = np.linalg.norm(self.gains, axis=1) * self._factors[0]
        return np.where(self.is_determined, inflations, np.inf)

    # The scatter

    def _sums(self, chosen: NDArray[np.bool_]) -> tuple[float, float]:
        """The sum of the squares of some residuals, and how many of those measurements the fit leaves spare."""
        leverages = (self._factors[1][chosen] ** 2).sum()
        return float((self.residuals[chosen] ** 2).sum()), float(chosen.sum() - leverages)

    @property
    def chi_square(self) -> tuple[float, float]:
        """That of the measurements whose uncertainties are stated, and its degrees of freedom."""
        return self._sums(self.groups == STATED)

    @property
    def contradicts_uncertainties(self) -> bool:
        """Whether the residuals are larger than the stated uncertainties allow."""
        squares, spare = self.chi_square
        return bool(squares and special.chdtrc(max(spare, 1.0), squares) < _UNLIKELY)

    @cached_property
    def scatters(self) -> dict[str, Scatter]:
        """By group. Stated uncertainties are believed unless they are contradicted. With nothing spare it is NaN."""
        scatters = {}
        for group in np.unique(self.groups).tolist():
            squares, spare = self._sums(self.groups == group)
            if group == STATED and not self.contradicts_uncertainties:
                scatters[group] = Scatter(1.0, np.inf)
            elif group == STATED:
                scatters[group] = Scatter(squares / max(spare, 1.0), max(spare, 1.0))
            elif spare >= _LEAST_SPARE:
                scatters[group] = Scatter(squares / spare, spare)
            else:
                has_others = bool((~np.isin(self.groups, [STATED, group])).any())
                squares, spare = self._sums(self.groups != STATED)
                scatters[group] = Scatter(squares / spare if spare > 0.5 else np.nan, spare, has_others)
        return scatters

    @cached_property
    def _variances(self) -> dict[str, Floats]:
        """What each group adds to the variance of each coordinate.

        Weights that were found from the residuals are uncertain themselves. To first order, that adds twice the
        variance of the shift that an error in a group's weight makes: once for the shift, and once for the bias.
        """
        variances = {}
        for group, scatter in self.scatters.items():
            chosen = self.groups == group
            plain = (self.gains[:, chosen] ** 2).sum(axis=1)
            of_residuals = plain - ((self.gains[:, chosen] @ self._factors[1][chosen]) ** 2).sum(axis=1)
            variances[group] = scatter.variance * (plain + 4 * of_residuals / max(scatter.freedom, 1.0))
        return variances

    @property
    def standard_errors(self) -> Floats:
        """Of each coordinate. It is infinite if the data do not determine that, and NaN if the scatter is unknown."""
        return np.where(self.is_determined, np.sqrt(np.sum(list(self._variances.values()), axis=0)), np.inf)

    @property
    def coverage_factors(self) -> Floats:
        """Half of a 95 % interval, in standard errors: Student's t, at Welch-Satterthwaite degrees of freedom."""
        with np.errstate(divide="ignore", invalid="ignore"):
            total = np.sum(list(self._variances.values()), axis=0)
            spread = np.sum(
                [part**2 / self.scatters[group].freedom for group, part in self._variances.items()], axis=0
            )
            freedom = np.nan_to_num(total**2 / spread, nan=1e9, posinf=1e9)
        most = len(self.measured) - self.rank if STATED not in self.scatters else np.inf
        return np.asarray(special.stdtrit(np.maximum(np.minimum(freedom, most), 1.0), 0.975))

    @property
    def shifts_by_errors(self) -> Floats:
        """The most that the model's discretisation errors could move each coordinate."""
        return np.asarray(np.abs(self.gains) @ (self.prediction.errors / self.deviations))

    # Signs that the model is wrong

    def serial_correlation(self, order: NDArray[np.intp], series: NDArray[np.intp]) -> float:
        """How alike neighbouring residuals of each series are in this order, in standard deviations of chance."""
        variances = np.array([self.scatters[group].variance for group in self.groups])
        if not (variances > 0).all():
            return 0.0
        residuals = (self.residuals / np.sqrt(variances))[order]
        products = (residuals[1:] * residuals[:-1])[series[order][1:] == series[order][:-1]]
        if not len(products) or not residuals.any():
            return 0.0
        return float(products.sum() / np.mean(residuals**2) / np.sqrt(len(products)))
