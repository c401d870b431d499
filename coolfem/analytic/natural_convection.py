"""Natural convection from a surface to a large, still fluid, by the correlations of the ht library."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from coolfem.analytic import scatter
from coolfem.arrays import Floats
from coolfem.constants import ATMOSPHERE, GRAVITY
from coolfem.errors import InputError, RangeWarning, warn
from coolfem.materials.fluids import Fluid, Properties
from coolfem.runtime.lazy import lazy_import
from coolfem.runtime.warning_log import suppress_warnings
from coolfem.validity import require_positive, warn_outside

ht = lazy_import("ht")

Orientation = Literal["vertical", "facing-up", "facing-down", "horizontal-cylinder", "sphere"]

_LIGHTEST_LIQUID = 30.0  # kg/m^3
# The differences between wall and fluid at which the film coefficient is tabulated, in K.
_DIFFERENCES = np.append(np.geomspace(1e-5, 0.1, 41)[:-1], np.geomspace(0.1, 1e4, 501))
_PRECISION = 1e-4  # the share by which that table may depart from a smooth correlation
_MOST_AMBIENTS = 33  # at which a film is tabulated, where the ambient varies
_NEAR_BOILING = 1.03  # a vapour this close to its boiling point may have been meant as the liquid


@dataclass(frozen=True)
class Correlation:
    """A correlation for the mean Nusselt number of an isothermal surface, with its range of Rayleigh number."""

    name: str
    lowest: float
    highest: float


_CORRELATIONS = {
    "vertical": Correlation("Churchill and Chu's correlation for a vertical plate", 0.1, 1e12),
    "horizontal-cylinder": Correlation(
        "Churchill and Chu's correlation for a horizontal cylinder", 1e-5, 1e12
    ),
    "sphere": Correlation("Churchill's correlation for a sphere", -math.inf, 1e13),
    "unstable": Correlation(
        "McAdams's correlation for a plate that the fluid rises or falls from", 1e4, 1e11
    ),
    "stable": Correlation("McAdams's correlation for a plate that traps the fluid", 1e5, 1e10),
}


@dataclass(frozen=True)
class NaturalFilm:
    """The film on a surface in a fluid at `ambient` (K) and `pressure` (Pa).

    `length`, in m, is the height of a vertical face, the diameter of a cylinder or a sphere, or the area over the
    perimeter of a horizontal face. Properties are taken at the film temperature, halfway from the wall to the fluid.
    A gas that is nearly ideal expands by 1 / T, as is usual with these correlations.

    >>> from coolfem.materials.fluids import fluid
    >>> round(float(NaturalFilm(fluid("air"), "vertical", 0.3, ambient=293.15).coefficient(343.15)), 1)
    5.6
    """

    fluid: Fluid
    orientation: Orientation
    length: float
    ambient: float
    pressure: float = ATMOSPHERE

    def __post_init__(self) -> None:
        require_positive(length=self.length, ambient=self.ambient, pressure=self.pressure)

    def coefficient(self, wall: ArrayLike) -> Floats:
        """The film coefficient, in W/m^2/K, at wall temperatures in K. It does not warn: see `check`."""
        return self._interpolated(np.asarray(wall, dtype=float) - self.ambient)[0]

    def flux(self, wall: Floats) -> tuple[Floats, Floats]:
        """The heat flux from the wall, in W/m^2, and its derivative by the wall's temperature, in K."""
        difference = wall - self.ambient
        film, exponent = self._interpolated(difference)
        return film * difference, film * (1 + exponent)

    def correlation(self, wall: float) -> Correlation:
        """The correlation that serves a wall at this temperature, in K."""
        if self.orientation not in ("facing-up", "facing-down"):
            return _CORRELATIONS[self.orientation]
        return _CORRELATIONS["unstable" if self._leaves_plate(self._properties(wall), wall) else "stable"]

    def check(self, coldest: float, mean: float, hottest: float, where: str) -> None:
        """Warn of, or refuse, a wall with these temperatures, in K. `where` names it, as in 'the boundary "fin"'."""
        boiling = self._boiling_point
        if boiling and boiling < self.ambient < _NEAR_BOILING * boiling:
            warn(
                f"On {where}, {self.fluid.name} at {self.ambient:.5g} K is a vapour, as it boils at {boiling:.5g} K. "
                "For a bath of the liquid, give an ambient_temperature below that."
            )
        for wall in (coldest, hottest):
            self._check_wall(wall, where)
        if abs(mean - self.ambient) > _DIFFERENCES[0]:
            correlation = self.correlation(mean)
            properties = self._properties(mean)
            rayleigh = self._grashof(properties, mean) * properties.prandtl
            formula = f"On {where}, {correlation.name}"
            warn_outside(formula, "Rayleigh numbers", rayleigh, correlation.lowest, correlation.highest)

    def _check_wall(self, wall: float, where: str) -> None:
        name, boiling = self.fluid.name, self._boiling_point
        if boiling and (wall - boiling) * (self.ambient - boiling) < 0:
            change = "boils" if wall > boiling else "condenses"
            warn(
                f"On {where}, which reaches {wall:.4g} K, {name} {change}. Natural convection leaves that out."
            )
        elif wall < self.fluid.temperature_range(self.pressure)[0]:
            warn(
                f"On {where}, which reaches {wall:.4g} K, {name} may freeze. Natural convection leaves that out."
            )
        difference = wall - self.ambient
        if abs(difference) > 1.03 * self._reach(difference):
            raise InputError(
                f"{where} reaches {wall:.4g} K, and {name} has no properties of its own phase halfway between that "
                "and the ambient. Give a film_coefficient in place of natural_convection."
            )
        if wall != self.ambient and self._densest_between(wall):
            warn(
                f"On {where}, {name} is densest within the film. The correlations do not hold there.",
                RangeWarning,
            )

    def _densest_between(self, wall: float) -> bool:
        far = self._expansion(self._properties(self.ambient))
        try:
            near = self._expansion(self.fluid.at(wall, self.pressure))
        except InputError:
            near = self._expansion(self._properties(wall))
        return far * near < 0

    @cached_property
    def _boiling_point(self) -> float | None:
        return self.fluid.saturation_temperature(self.pressure)

    @cached_property
    def _is_ideal_gas(self) -> bool:
        far = self.fluid.at(self.ambient, self.pressure)
        return far.density < _LIGHTEST_LIQUID and abs(self._expansion(far) * self.ambient - 1) < 0.01

    def _properties(self, wall: float) -> Properties:
        """At the film temperature of a wall; or at the last one that has them, if the wall is just beyond it."""
        difference = wall - self.ambient
        reach = self._reach(difference)
        return self.fluid.at(self.ambient + min(max(difference, -reach), reach) / 2, self.pressure)

    def _expansion(self, properties: Properties) -> float:
        if properties.expansion is None:
            raise InputError(
                f"the thermal expansion of {self.fluid.name} is not known. Give a table with `expansion`."
            )
        return properties.expansion

    def _leaves_plate(self, properties: Properties, wall: float) -> bool:
        """Whether buoyancy carries the film away from a level plate, and does not trap it there."""
        rises = self._expansion(properties) * (wall - self.ambient) > 0
        return rises == (self.orientation == "facing-up")

    def _reach(self, difference: float) -> float:
        """The largest difference between wall and fluid that is tabulated, in K, on the side of this one."""
        log_differences, _ = self._tables[int(difference > 0)]
        return math.exp(log_differences[-1])

    def _grashof(self, properties: Properties, wall: float) -> float:
        expansion = 2 / (wall + self.ambient) if self._is_ideal_gas else self._expansion(properties)
        buoyancy = GRAVITY * abs(expansion * (wall - self.ambient))
        return buoyancy * self.length**3 * (properties.density / properties.viscosity) ** 2

    def _exact(self, properties: Properties, wall: float) -> float:
        numbers = properties.prandtl, max(self._grashof(properties, wall), 1e-12)
        if self.orientation == "vertical":
            nusselt = ht.Nu_vertical_plate_Churchill(*numbers)
        elif self.orientation == "horizontal-cylinder":
            nusselt = ht.Nu_horizontal_cylinder_Churchill_Chu(*numbers)
        elif self.orientation == "sphere":
            nusselt = ht.Nu_sphere_Churchill(*numbers)
        else:
            nusselt = ht.Nu_horizontal_plate_McAdams(*numbers, buoyancy=self._leaves_plate(properties, wall))
        spread = scatter.MCADAMS if self.orientation.startswith("facing") else scatter.CHURCHILL
        return spread.factor() * float(nusselt) * properties.conductivity / self.length

    @cached_property
    def _tables(self) -> tuple[tuple[Floats, Floats], tuple[Floats, Floats]]:
        """For a cold wall and for a hot one: the logarithms of the difference and of the film coefficient."""
        return self._table(-1.0), self._table(1.0)

    def _table(self, sign: float) -> tuple[Floats, Floats]:
        """It ends where the film leaves the fluid's range, or its phase."""
        far = self.fluid.at(self.ambient, self.pressure)
        films = [self._exact(far, self.ambient + sign * difference) for difference in _DIFFERENCES[:2]]
        boiling = self._boiling_point
        with suppress_warnings():
            for difference in sign * _DIFFERENCES[2:]:
                halfway = self.ambient + difference / 2
                if boiling and (halfway - boiling) * (self.ambient - boiling) <= 0:
                    break
                try:
                    properties = self.fluid.at(halfway, self.pressure)
                except InputError:
                    break
                films.append(self._exact(properties, self.ambient + difference))
        return np.log(_DIFFERENCES[: len(films)]), np.log(films)

    def _interpolated(self, difference: Floats) -> tuple[Floats, Floats]:
        """The film coefficient, and the power of the difference that it grows with. It is level beyond the table."""
        size = np.log(np.maximum(np.abs(difference), 1e-300))
        sides = []
        for at, films in self._tables:
            exponents = np.concatenate([[0.0], np.diff(films) / np.diff(at), [0.0]])
            sides.append((np.exp(np.interp(size, at, films)), exponents[np.searchsorted(at, size)]))
        film, exponent = np.where(difference > 0, sides[1], sides[0])
        return film, exponent


class FilmsBetween:
    """The film of one surface at any ambient from that of the `coldest` film to `warmest`, in K.

    It is tabulated at several ambients, and joined by straight lines. `precision` is the share by which that may
    depart from the correlation.
    """

    def __init__(self, coldest: NaturalFilm, warmest: float) -> None:
        self._films = [coldest]
        self.precision = _PRECISION
        coldest.coefficient(coldest.ambient)  # refuses a fluid that has no properties there
        if warmest > coldest.ambient:
            boiling = coldest.fluid.saturation_temperature(coldest.pressure)
            if boiling and coldest.ambient <= boiling <= warmest:
                raise InputError(
                    f"the ambient passes {boiling:.5g} K, where {coldest.fluid.name} boils. Keep it to one phase."
                )
            self._films.append(self.at(warmest))
            while (error := self._refine()) > _PRECISION and len(self._films) < _MOST_AMBIENTS:
                pass
            self.precision += error

    def at(self, ambient: float) -> NaturalFilm:
        """The film at exactly this ambient, in K."""
        first = self._films[0]
        return first if ambient == first.ambient else replace(first, ambient=ambient)

    def flux(self, wall: Floats, ambient: float) -> tuple[Floats, Floats]:
        """The heat flux from the wall, in W/m^2, and its derivative by the wall's temperature. Both are in K."""
        flux, slope = np.zeros((2, *wall.shape))
        for share, film in self._either_side(ambient):
            own_flux, own_slope = film.flux(wall + (film.ambient - ambient))
            flux, slope = flux + share * own_flux, slope + share * own_slope
        return flux, slope

    def coefficient(self, wall: float, ambient: float) -> float:
        """The film coefficient, in W/m^2/K, between these temperatures in K."""
        return sum(
            share * float(film.coefficient(wall + (film.ambient - ambient)))
            for share, film in self._either_side(ambient)
        )

    def _either_side(self, ambient: float) -> list[tuple[float, NaturalFilm]]:
        """The one or two tabulated films that make up that of an ambient, each with its share."""
        ambients = [film.ambient for film in self._films]
        index, beyond = divmod(float(np.interp(ambient, ambients, range(len(ambients)))), 1)
        return [(share, self._films[int(index) + i]) for i, share in enumerate((1 - beyond, beyond)) if share]

    def _refine(self) -> float:
        """Add a film between each two. Returns the error that is left: a quarter of what they were missed by."""
        added = [self.at(math.sqrt(low.ambient * high.ambient)) for low, high in pairwise(self._films)]
        missed = max(
            abs(self.coefficient(wall, film.ambient) / float(film.coefficient(wall)) - 1)
            for film in added
            for wall in film.ambient * np.array([0.997, 1.003, 1.03])
        )
        self._films = sorted([*self._films, *added], key=lambda film: film.ambient)
        return missed / 4
