"""What a network is made of, and what flows through it. All in SI."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from coolfem.analytic.arrays import non_negative, positive
from coolfem.analytic.pipe import DRAWN_TUBE_ROUGHNESS
from coolfem.analytic.sections import RoundedRectangle
from coolfem.errors import InputError, suggest

MOST_BRANCHES = 500


@dataclass(frozen=True)
class Pipe:
    """A length of round pipe, in metres."""

    diameter: float
    length: float

    def __post_init__(self) -> None:
        positive(diameter=self.diameter, length=self.length)


@dataclass(frozen=True)
class Chain:
    """`count` equal branches in parallel, each of `ladders` equal ladders in series.

    `length` is that of the tube in one ladder, `power` is one ladder's, and `loss_coefficient` is the number
    of dynamic heads that one ladder's bends and fittings cost.

    `length` is in m and `power` in W.
    """

    name: str
    length: float
    power: float
    ladders: int = 1
    count: int = 1
    loss_coefficient: float = 0.0

    def __post_init__(self) -> None:
        positive(length=self.length)
        non_negative(power=self.power, loss_coefficient=self.loss_coefficient)
        for name, value in (("ladders", self.ladders), ("count", self.count)):
            if not isinstance(value, int) or value < 1:
                raise InputError(f"{name} must be a whole number from 1 up, not {value}.")


@dataclass(frozen=True)
class Network:
    """Chains that share a tube section, in the order in which the supply reaches them.

    `jumper` joins neighbouring ladders of a chain. `manifold` is the pipe between neighbouring branches, on
    both the supply and the return; without it all branches see one pressure drop. The return leaves beside
    the supply's inlet in layout "U", and at the far end in layout "Z".
    """

    tube: RoundedRectangle
    chains: Sequence[Chain]
    jumper: Pipe | None = None
    manifold: Pipe | None = None
    layout: Literal["U", "Z"] = "U"
    roughness: float = DRAWN_TUBE_ROUGHNESS

    def __post_init__(self) -> None:
        non_negative(roughness=self.roughness)
        if not self.chains:
            raise InputError("A network needs at least one chain.")
        if len({chain.name for chain in self.chains}) < len(self.chains):
            raise InputError("Two chains share a name. Give each its own.")
        if self.layout not in ("U", "Z"):
            raise InputError(f'There is no layout "{self.layout}". {suggest(self.layout, "UZ")}')
        bores = [self.tube.hydraulic_diameter, *(p.diameter for p in (self.jumper, self.manifold) if p)]
        if self.roughness > 0.05 * min(bores):
            bore = f"the narrowest bore, {min(bores) * 1e3:.3g} mm"
            raise InputError(f"must be under 5 % of {bore}. Check its unit.", "roughness")
        branches = sum(chain.count for chain in self.chains)
        if self.manifold and branches > MOST_BRANCHES:
            raise InputError(
                f"can feed {MOST_BRANCHES} branches, not {branches}. Split the case.", "manifold"
            )


@dataclass(frozen=True)
class LadderFlow:
    """The coolant in one ladder, whose power is spread evenly along its tube.

    `reynolds` is that of its middle, and `film_coefficient` the lowest along it. `wall_to_bulk` is the hottest wall
    above the outlet's temperature.
    """

    inlet_temperature: float
    outlet_temperature: float
    reynolds: float
    film_coefficient: float
    wall_to_bulk: float


@dataclass(frozen=True)
class BranchFlow:
    """The flow in each of `count` branches of a chain. On a manifold pipe each branch has its own."""

    chain: Chain
    count: int
    mass_flow: float
    volume_flow: float  # at the inlet temperature
    pressure_drop: float
    ladders: tuple[LadderFlow, ...]

    @property
    def temperature_rise(self) -> float:
        """From the first ladder's inlet to the last one's outlet, in K."""
        return self.ladders[-1].outlet_temperature - self.ladders[0].inlet_temperature


@dataclass(frozen=True)
class NetworkFlow:
    """The whole network's flow. `temperature_rise` is that of the mixed return."""

    mass_flow: float
    volume_flow: float  # at the inlet temperature
    pressure_drop: float
    temperature_rise: float
    branches: tuple[BranchFlow, ...]
