"""The bulk state of the coolant, and its pressure along the channel."""

import math
from dataclasses import dataclass

import numpy as np

from coolfem.analytic import pipe, scatter
from coolfem.analytic.channel.specification import Channel, Stream
from coolfem.arrays import Floats
from coolfem.constants import GRAVITY
from coolfem.errors import InputError, warn
from coolfem.materials.fluids import Fluid, Properties, Saturation

_CHOKED = 1.001  # the exit's pressure over the back pressure, beyond what a search for the inlet's leaves
# The quality over which the two-phase law's scatter fades in and out, so that nothing jumps.
_FULLY_MIXED = 0.02


class Blocked(InputError):
    """The inlet's pressure is too low to pass the flow."""


@dataclass(frozen=True)
class Bulk:
    """The mixed state at one place. In SI. With two phases, `properties` are the liquid's."""

    pressure: float
    enthalpy: float
    temperature: float
    properties: Properties
    saturation: Saturation | None
    quality: float  # 0 without a saturation line

    @property
    def two_phase(self) -> Saturation | None:
        """The saturated phases if both are present, and otherwise None."""
        return self.saturation if 0 <= self.quality < 1 else None

    @property
    def warming(self) -> float:
        """The rise in temperature with enthalpy, in K kg/J. Two phases have none."""
        return 0.0 if self.two_phase else 1 / self.properties.specific_heat

    @property
    def volume(self) -> float:
        """The specific volume in m^3/kg, by the homogeneous model: both phases move at one speed."""
        if saturation := self.two_phase:
            return self.quality / saturation.vapour.density + (1 - self.quality) / saturation.liquid.density
        return 1 / self.properties.density


def bulk_state(fluid: Fluid, enthalpy: float, pressure: float) -> Bulk:
    """The state of one phase or two, at an enthalpy in J/kg and an absolute pressure in Pa."""
    saturation = fluid.saturation(pressure)
    quality = saturation.quality(enthalpy) if saturation else 0.0
    if saturation and 0 <= quality < 1:
        return Bulk(pressure, enthalpy, saturation.temperature, saturation.liquid, saturation, quality)
    return Bulk(pressure, enthalpy, *fluid.state(enthalpy, pressure), saturation, quality)


def friction_gradient(channel: Channel, mass_flux: float, bulk: Bulk, reach: tuple[float, float]) -> float:
    """The frictional pressure gradient in Pa/m, at a mass flux in kg/m^2/s.

    It is the mean over a `reach`, between two distances in m from the inlet. Two phases follow Müller-Steinhagen
    and Heck, between all liquid and all vapour.
    """
    diameter = channel.diameter
    first, last = reach[0] / diameter, reach[1] / diameter

    def single_phase(phase: Properties, alone: bool = False) -> float:
        reynolds = mass_flux * diameter / phase.viscosity
        factor = pipe.darcy_friction(
            reynolds, channel.laminar_friction, channel.roughness / diameter, alone=alone
        )
        if not channel.developed:
            before = pipe.entrance_heads(reynolds, first, channel.laminar_friction, factor)
            after = pipe.entrance_heads(reynolds, last, channel.laminar_friction, factor)
            factor += (after - before) / (last - first)
        return factor * mass_flux**2 / (2 * phase.density * diameter)

    saturation = bulk.two_phase
    if not saturation:
        return single_phase(bulk.properties, alone=True)
    x = bulk.quality
    liquid = single_phase(saturation.liquid)
    vapour = single_phase(saturation.vapour)
    mixed = (liquid + 2 * (vapour - liquid) * x) * (1 - x) ** (1 / 3) + vapour * x**3
    mixing = min(x / _FULLY_MIXED, (1 - x) / _FULLY_MIXED, 1.0)
    return float(mixed * (1 + mixing * (scatter.TWO_PHASE_FRICTION.factor() - 1)))


def follow(
    channel: Channel, inlet: Stream, enthalpies: Floats, back_pressure: float | None = None
) -> tuple[list[Bulk], Floats]:
    """The state at each end of a segment, and the pressure lost to friction, acceleration and height.

    Each segment is the trapezoidal rule, iterated on its outlet pressure.

    `enthalpies` are those at the segments' ends, in J/kg. The three drops are in Pa. A flow that chokes at the exit
    expands there to the `back_pressure`, in Pa, if one is given.
    """
    mass_flux = inlet.mass_flow / channel.flow_area
    ends = channel.ends.tolist()
    slopes = channel.each("slope", channel.slope)
    losses = channel.each("losses", channel.losses)
    states = [bulk_state(inlet.fluid, inlet.enthalpy, inlet.pressure)]
    pressure = inlet.pressure
    drops = np.zeros(3)
    gradient = 0.0
    for i, enthalpy in enumerate(enthalpies[1:].tolist()):
        start = states[-1]
        length = ends[i + 1] - ends[i]
        reach = (ends[i], ends[i + 1])
        start_gradient = friction_gradient(channel, mass_flux, start, reach)
        guess = max(pressure - gradient * length, pressure / 2)
        # Fixed-point iteration, not a bracketing root finder. It takes two or three evaluations of the fluid,
        # stays on the subsonic root of the two, and diverges where the flow chokes.
        for _ in range(200):
            try:
                end = bulk_state(inlet.fluid, enthalpy, guess)
            except InputError as error:
                if guess < pressure / 2:
                    raise _blocked(ends[i + 1]) from None
                where = f"{ends[i + 1]:.4g} m along the channel, at {guess:.5g} Pa"
                raise InputError(f"{where}: {error.message}") from None
            friction = length * (start_gradient + friction_gradient(channel, mass_flux, end, reach)) / 2
            fittings = float(losses[i]) * mass_flux**2 * (start.volume + end.volume) / 4
            acceleration = mass_flux**2 * (end.volume - start.volume)
            gravity = GRAVITY * length * math.sin(slopes[i]) * (1 / start.volume + 1 / end.volume) / 2
            parts = (friction + fittings, acceleration, gravity)
            last = guess
            guess = pressure - sum(parts)
            if not guess > 0:
                raise _blocked(ends[i + 1])
            if abs(guess - last) < 1e-8 * pressure:
                break
        else:
            raise _blocked(ends[i + 1])
        states.append(end)
        pressure = guess
        drops = drops + parts
        gradient = sum(parts) / length
    if back_pressure and pressure > _CHOKED * back_pressure:
        warn(
            f"The flow chokes at the exit, at about {pressure:.3g} Pa, if its two phases move as one. Real ones slip, "
            "so the pressure drop and the temperatures upstream are likely too high. The last station, and its "
            "critical heat flux, take the outlet's pressure."
        )
        states[-1] = bulk_state(inlet.fluid, states[-1].enthalpy, back_pressure)
        drops[1] += pressure - back_pressure
    return states, drops


def _blocked(position: float) -> Blocked:
    return Blocked(
        f"The flow cannot pass: by {position:.4g} m it chokes, or has lost all its pressure. "
        "Raise the inlet pressure, widen the channel, or lower the flow or the heat load. If the pressure that you "
        "gave is the outlet's, give it as outlet_pressure."
    )
