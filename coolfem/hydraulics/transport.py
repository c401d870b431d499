"""The coolant in time: its enthalpy h is carried along each passage, and stored there.

    rho A dh/dt + m dh/dx = q'

The mass flow m is the same all along a branch, and may be zero. `advection.py` describes the unknowns.

The pressures and the film coefficients are quasi-steady: they are those of a steady flow with the same enthalpies
and heat fluxes.
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from coolfem.analytic.channel import Stream
from coolfem.analytic.channel.hydraulics import bulk_state
from coolfem.analytic.channel.marching import Marched, check_dry_out, march_enthalpies
from coolfem.analytic.dry_out_warnings import DRY_WALL
from coolfem.arrays import Floats
from coolfem.errors import InputError, locate_error, warn
from coolfem.hydraulics.advection import CoolantAdvection
from coolfem.hydraulics.dry_wall import DryWall
from coolfem.hydraulics.passages import Branch, Circuit, Circuits, CoolantState, Passage, marched_state
from coolfem.hydraulics.splits import boils, pressure_drop_along

_SLOW = 0.1  # of the first flow: below it the coolant counts as unsteady, whatever it stores
_MUCH_STORED = 0.5  # of the heat that a passage takes


@dataclass(frozen=True, eq=False, kw_only=True)
class TransientCoolant(CoolantState):
    """At other unknowns nearby, the bulk temperatures are `bulk` + `sensitivity` @ (unknowns - `enthalpy`)."""

    enthalpy: Floats  # J/kg: the unknowns
    sensitivity: Floats  # K kg/J, at each station to each unknown
    mass: Floats  # kg, that multiplies the rate of each unknown
    specific_heat: Floats  # J/kg/K, by unknown; the liquid's where the coolant boils
    boiling: Floats  # by segment: the enthalpy at which all of a boiling coolant is vapour, or else infinity
    dry_wall: DryWall
    unsteadiness: Floats  # by passage: 0 if the flow carries off the heat, and 1 if much is stored instead
    has_stopped: bool


class Transport:
    """The equations of the coolant in `circuits`. Parallel branches keep the shares of the flow in `start`."""

    def __init__(self, circuits: Circuits, start: CoolantState) -> None:
        self.circuits = circuits
        self._start = start
        self._count = circuits.segment_count
        self.advection = CoolantAdvection(circuits, start)

    def steady_enthalpy(self) -> Floats:
        """The unknowns, in J/kg, of the steady state that the equations were started from."""
        names = self.circuits.passages
        means = [self._start.marches[name].enthalpy[1:-1] for name in names]
        rises = [
            self._start.heat[self.circuits.segments[name]] / self._start.inlets[name].mass_flow
            for name in names
        ]
        return np.concatenate([*means, np.concatenate(rises) / 2])

    def uniform_enthalpy(self, temperature: float) -> Floats:
        """The unknowns of a coolant at `temperature`, in K; or as it is supplied, if that is another phase."""
        enthalpy = np.zeros(2 * self._count)
        for _, branch in self.circuits.branches:
            inlet = self._start.inlets[branch[0].name]
            enthalpy[self.circuits.segments_of(branch)] = _enthalpy_in_same_phase(inlet, temperature)
        return enthalpy

    def state(
        self, enthalpy: Floats, heat: Floats, time: float, dry_wall: DryWall, peak_flux: Floats | None = None
    ) -> TransientCoolant:
        """The coolant with these unknowns (J/kg) at `time` (s), while its segments take up `heat` (W).

        The margin to dry-out is on each segment's `peak_flux` round the bore, in W/m^2; or without it, on the mean.
        """
        circuits = self.circuits
        inlets: dict[str, Stream] = {}
        marches: dict[str, Marched] = {}
        flow, mass, specific_heat, margin = np.zeros((4, self._count))
        boiling = np.full(self._count, np.inf)
        slope = np.zeros(circuits.station_count)

        for passage, inlet, marched in self._marches(enthalpy, heat, time, peak_flux):
            segments = circuits.segments[passage.name]
            inlets[passage.name] = inlet
            marches[passage.name] = marched
            middles = marched.states[1:-1]
            slope[circuits.stations[passage.name]] = [state.warming for state in marched.states]
            volumes = passage.channel.flow_area * np.diff(passage.channel.ends)
            mass[segments] = volumes / [state.volume for state in middles]
            specific_heat[segments] = [state.properties.specific_heat for state in middles]
            boiling[segments] = [
                state.two_phase.enthalpy(1) if state.two_phase else np.inf for state in middles
            ]
            flow[segments] = inlet.mass_flow
            margin[segments] = marched.margin[1:-1]

        coolant = marched_state(circuits.at(time), inlets, marches, heat)
        film, dry_wall = dry_wall.advanced(coolant.film, coolant.dry, flow, heat, margin)
        coolant = coolant.dried(np.isfinite(dry_wall.film), film)
        recovering = np.zeros(self._count, dtype=bool)
        for segments in circuits.segments.values():
            recovering[segments] = dry_wall.recovering[segments].any()
        coolant = replace(coolant, law=coolant.law.constant_at(recovering, coolant.film))
        flow_ratios = [
            inlets[name].mass_flow / self._start.inlets[name].mass_flow for name in circuits.passages
        ]
        slowness = np.clip(1 - np.array(flow_ratios) / _SLOW, 0, 1)
        return TransientCoolant(
            **vars(coolant),
            enthalpy=enthalpy,
            sensitivity=slope[:, None] * self.advection.to_stations,
            mass=np.concatenate([mass, mass / 3]),
            specific_heat=np.tile(specific_heat, 2),
            boiling=boiling,
            dry_wall=dry_wall,
            unsteadiness=np.maximum(slowness, self._storing(enthalpy, heat, time, specific_heat * flow)),
            has_stopped=bool(slowness.all()),
        )

    def without_overshoot(
        self, before: TransientCoolant, enthalpy: Floats, wall_temperature: Floats
    ) -> Floats:
        """The unknowns after a step, in which a segment that has boiled away gets no hotter than its wall (K).

        The step took such a segment to stay at its boiling point, and vapour has next to no mass to take the heat.
        """
        limited = enthalpy.copy()
        for name, segments in self.circuits.segments.items():
            marched, fluid = before.marches[name], before.inlets[name].fluid
            for offset in np.flatnonzero(enthalpy[segments] > before.boiling[segments]):
                segment = segments.start + offset
                if wall_temperature[segment] > marched.bulk_temperature[offset + 1] + 0.01:
                    most = fluid.enthalpy(
                        float(wall_temperature[segment]), float(marched.pressure[offset + 1])
                    )
                    limited[segment] = min(enthalpy[segment], most)
        return limited

    def check(self, state: TransientCoolant) -> None:
        """Warn of dry-out, and of boiling between parallel branches, whose split is not followed in time."""
        if state.dry.any():
            warn(DRY_WALL)
        for circuit, branch in self.circuits.branches:
            all_round = boils(state, branch)
            segments = self.circuits.segments_of(branch)
            on_one_side = state.faces and np.any(state.faces.saturation_margin[segments] < 0)
            for passage in branch if all_round or on_one_side else ():
                check_dry_out(state.marches[passage.name])
            if all_round and len(circuit.branches) > 1:
                warn(
                    "The coolant boils in parallel channels, which keep their first shares of the flow. A real "
                    "channel that boils harder may starve, and be hotter than this."
                )

    def _storing(self, enthalpy: Floats, heat: Floats, time: float, capacity_rates: Floats) -> Floats:
        """For each passage, from 0 to 1, how much its coolant stores beside the heat that it takes."""
        stored = heat - self.advection.outflow(time, np.zeros(self._count)).heat(enthalpy)[: self._count]
        rounding = 1e-4 * capacity_rates / self._count  # W: what would warm the flow by 0.1 mK
        shares = [
            np.abs(stored[segments]).sum() / (np.abs(heat) + rounding)[segments].sum()
            for segments in self.circuits.segments.values()
        ]
        return np.minimum(np.array(shares) / _MUCH_STORED, 1.0)

    def _marches(
        self, enthalpy: Floats, heat: Floats, time: float, peak_flux: Floats | None
    ) -> Iterator[tuple[Passage, Stream, Marched]]:
        for circuit in self.circuits.circuits:
            with locate_error(circuit.key):
                supply = self._supply(circuit, enthalpy, time)
                for branch in circuit.branches:
                    yield from self._march_branch(branch, supply, enthalpy, heat, peak_flux)

    def _supply(self, circuit: Circuit, enthalpy: Floats, time: float) -> Stream:
        first = circuit.branches[0]

        def pressure_drop(supply: Stream) -> float:
            inlet = self.advection.share_of(first, supply)
            return pressure_drop_along(
                first, inlet, (self.advection.at_ends(each, enthalpy) for each in first)
            )

        return circuit.supply.at(time).inlet(pressure_drop, self._start.inlets[first[0].name].pressure)

    def _march_branch(
        self, branch: Branch, supply: Stream, enthalpy: Floats, heat: Floats, peak_flux: Floats | None
    ) -> Iterator[tuple[Passage, Stream, Marched]]:
        inlet = self.advection.share_of(branch, supply)
        for passage in branch:
            segments = self.circuits.segments[passage.name]
            at_stations = self.advection.to_stations[self.circuits.stations[passage.name]] @ enthalpy
            at_ends = self.advection.at_ends(passage, enthalpy)
            entering = replace(inlet, enthalpy=float(at_ends[0]))
            marched = march_enthalpies(
                passage.channel,
                entering,
                heat[segments] / passage.wetted_areas,
                at_ends - entering.enthalpy,
                passage.stations,
                at_stations - entering.enthalpy,
                peaks=None if peak_flux is None else peak_flux[segments],
                may_stagnate=True,
            )
            yield passage, inlet, marched
            inlet = marched.outlet


def _enthalpy_in_same_phase(inlet: Stream, temperature: float) -> float:
    """The enthalpy of the inlet's fluid at `temperature`; or the inlet's own, if that state is not of its phase."""
    fluid = inlet.fluid
    supplied = bulk_state(fluid, inlet.enthalpy, inlet.pressure)
    boiling = fluid.saturation_temperature(inlet.pressure)
    crosses = boiling is not None and (temperature - boiling) * (supplied.temperature - boiling) <= 0
    if not (supplied.two_phase or crosses):
        with suppress(InputError):
            fluid.at(temperature, inlet.pressure)
            return fluid.enthalpy(temperature, inlet.pressure)
    return inlet.enthalpy
