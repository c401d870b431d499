"""A channel, and the stream that enters it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from coolfem.analytic.arrays import between, finite, non_negative, positive
from coolfem.analytic.sections import ROUND, LaminarConstants
from coolfem.arrays import Floats
from coolfem.errors import InputError
from coolfem.materials.fluids import Fluid

_LAMBDA_PRESSURE = 5040.0  # Pa: helium's vapour pressure at its superfluid transition


@dataclass(frozen=True, eq=False)
class Channel:
    """A path of one section, cut into segments of the given `lengths`. All in SI.

    `diameter` is hydraulic. The flow `area` is a circle's unless given, and the whole wetted perimeter is
    heated unless `heated_perimeter` is given. `slope` (radians above the horizontal, along the flow) and
    `losses` (dynamic heads, for bends and fittings) are one number for every segment or one for each.
    `laminar_friction` is Darcy's f Re and `laminar_nusselt` the developed Nu at uniform flux: a round tube's
    by default. At each position in `mixed_at`, such as a U-turn, the laminar thermal entry starts again.
    The velocity profile is `developed` at the inlet, or else it is flat there, which costs laminar flow pressure.
    """

    lengths: ArrayLike
    diameter: float
    area: float | None = None
    heated_perimeter: float | None = None
    slope: ArrayLike = 0.0
    losses: ArrayLike = 0.0
    roughness: float = 0.0
    laminar_friction: float = ROUND.friction_reynolds
    laminar_nusselt: float = ROUND.nusselt
    mixed_at: Sequence[float] = ()
    developed: bool = True

    def __post_init__(self) -> None:
        (lengths,) = positive(lengths=self.lengths)
        if lengths.ndim > 1 or not lengths.size:
            raise InputError("lengths must be one length, or a flat list of them.")
        positive(diameter=self.diameter, area=self.flow_area, heated_perimeter=self.perimeter)
        positive(laminar_friction=self.laminar_friction, laminar_nusselt=self.laminar_nusselt)
        between(0, self.diameter / 10, roughness=self.roughness)
        between(-math.pi / 2 - 1e-9, math.pi / 2 + 1e-9, slope=self.each("slope", self.slope))
        non_negative(losses=self.each("losses", self.losses), mixed_at=self.mixed_at)
        if self.flow_area < 0.99 * math.pi * self.diameter**2 / 4:
            raise InputError(
                "No section has less area than the circle on its hydraulic diameter. Check the two.", "area"
            )
        if self.heated_share > 1.01:
            raise InputError(
                f"exceeds the wetted perimeter, {self.perimeter / self.heated_share:.4g} m. Check its unit.",
                "heated_perimeter",
            )

    @property
    def ends(self) -> Floats:
        """The positions at which the segments start and end, in m from the inlet."""
        return np.concatenate([[0.0], np.cumsum(np.atleast_1d(self.lengths), dtype=float)])

    @property
    def flow_area(self) -> float:
        """The flow area in m^2, given or not."""
        return math.pi * self.diameter**2 / 4 if self.area is None else self.area

    @property
    def perimeter(self) -> float:
        """The heated perimeter in m, given or not."""
        return 4 * self.flow_area / self.diameter if self.heated_perimeter is None else self.heated_perimeter

    @property
    def heated_share(self) -> float:
        """The heated perimeter over the wetted one."""
        return self.perimeter * self.diameter / (4 * self.flow_area)

    @property
    def laminar(self) -> LaminarConstants:
        """The section's f Re and Nu in developed laminar flow."""
        return LaminarConstants(self.laminar_friction, self.laminar_nusselt)

    def segment_at(self, position: Floats) -> NDArray[np.intp]:
        """The number of the segment at each position, in m. One between two segments belongs to the first."""
        ends = self.ends
        return np.clip(np.searchsorted(ends, position - 1e-12 * ends[-1]) - 1, 0, len(ends) - 2)

    def each(self, name: str, values: ArrayLike) -> Floats:
        """`values` with one for each segment."""
        (array,) = finite(**{name: values})
        count = np.size(self.lengths)
        if array.shape not in ((), (count,)):
            raise InputError(f"{name} must be one number, or one for each of the {count} segments.")
        return np.broadcast_to(array, count)


@dataclass(frozen=True)
class Stream:
    """A coolant's flow in kg/s, and its state: absolute pressure in Pa and specific enthalpy in J/kg."""

    fluid: Fluid
    mass_flow: float
    pressure: float
    enthalpy: float

    def __post_init__(self) -> None:
        positive(mass_flow=self.mass_flow, pressure=self.pressure)
        finite(enthalpy=self.enthalpy)

    @classmethod
    def at_temperature(cls, fluid: Fluid, mass_flow: float, pressure: float, temperature: float) -> Self:
        """A stream of one phase, from its flow in kg/s, pressure in Pa and temperature in K."""
        return cls(fluid, mass_flow, pressure, fluid.enthalpy(temperature, pressure))

    @classmethod
    def at_quality(cls, fluid: Fluid, mass_flow: float, pressure: float, quality: float) -> Self:
        """A stream of this thermodynamic quality: negative is subcooled, and above 1 superheated.

        `mass_flow` is in kg/s and `pressure` in Pa.
        """
        finite(quality=quality)
        saturation = fluid.saturation(pressure)
        if saturation is None:
            if fluid.name == "helium" and pressure < _LAMBDA_PRESSURE:
                raise InputError(
                    f"Liquid helium is superfluid below {_LAMBDA_PRESSURE:g} Pa, and is not modelled. "
                    "Raise the pressure."
                )
            why = (
                "is supercritical, or nearly," if fluid.is_supercritical(pressure) else "has no known boiling"
            )
            raise InputError(
                f"{fluid.name} {why} at {pressure:.6g} Pa, so it has no quality. Give a temperature."
            )
        if not 0 <= quality <= 1:
            fluid.state(saturation.enthalpy(quality), pressure)  # refuses a frozen or superfluid one
        return cls(fluid, mass_flow, pressure, saturation.enthalpy(quality))
