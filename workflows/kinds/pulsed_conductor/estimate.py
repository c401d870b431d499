"""The estimate: one temperature for the strand, behind the steady resistance of its insulation."""

import math
from dataclasses import dataclass

import numpy as np

from coolfem.analytic.channel import BoilingCurve
from coolfem.analytic.lumped import follow
from coolfem.arrays import Floats
from coolfem.errors import CoolfemError
from coolfem.histories import stops
from coolfem.runtime.warning_log import suppress_warnings
from coolfem.units import Measure
from coolfem.workflows.kinds.pulsed_conductor.cycles import assumptions, train_results
from coolfem.workflows.kinds.pulsed_conductor.schema import PulsedConductor, RadialLayer
from coolfem.workflows.results.outcome import Column, Comparison, Curve, Outcome, Plot

_MAX_SUPERHEAT = 2000.0  # K: of the surface over the coolant, in the table of steady states
_PERIODIC = 1e-5  # of the highest stored energy: the most that a cycle which repeats may add
_METHOD = "The strand is at one temperature, and the insulation has its steady profile at every instant."


@dataclass(frozen=True)
class _SteadyStates:
    """A table of the strand's steady states, in order of rising stored energy."""

    energy: Floats  # J/m, above that at the coolant's temperature
    heat_loss: Floats  # W/m
    strand_temperature: Floats  # K
    surface_temperature: Floats  # K


def estimate(case: PulsedConductor) -> Outcome:
    """The results of the train and the strand's temperature in time, from the lumped model."""
    boiling_curve = case.coolant.curve()
    states = _steady_states(case, boiling_curve)
    times, energies, periodic = _integrate_pulses(case, states)
    strand = np.interp(energies, states.energy, states.strand_temperature)
    surface = np.interp(energies, states.energy, states.surface_temperature)
    _check_property_ranges(case, strand.min(), strand.max())

    values = train_results(case, boiling_curve, times, strand, surface, periodic)
    table = {"time": Column(times, Measure.TIME), "strand_temperature": Column(strand, Measure.TEMPERATURE)}
    curve = Curve("strand_temperature", "strand, lumped", "analytic")
    plot = Plot("history", "Temperature in time", "history", "time", [curve], "Time", "Temperature")
    return Outcome(values, {"history": table}, plots=[plot], assumptions=[_METHOD, *assumptions(case)])


def compare(case: PulsedConductor, outcome: Outcome) -> list[Comparison]:
    """The peak and the periodic mean, beside those of the lumped strand."""
    try:
        with suppress_warnings():
            lumped = estimate(case).values
    except CoolfemError:
        return []
    note = "The lumped model holds when a pulse is much longer than the insulation's diffusion time."
    return [
        Comparison(name, outcome.values[name], lumped[name], "lumped strand", Measure.TEMPERATURE, note)
        for name in ("max_temperature", "periodic_mean_temperature")
        if name in lumped and name in outcome.values
    ]


def _check_property_ranges(case: PulsedConductor, coldest: float, hottest: float) -> None:
    """Check that each layer's properties are known between these temperatures, in K."""
    for layer in case.layers:
        solid = layer.table.solid
        solid.conductivity[2].check(coldest, hottest, f'the conductivity of {solid.name} in "{layer.name}"')
        solid.check_storage(coldest, hottest, layer.name)


def _steady_states(case: PulsedConductor, curve: BoilingCurve) -> _SteadyStates:
    """The steady states along the boiling curve."""
    coolant_temperature = curve.wall_temperature[0]
    superheats = np.geomspace(1e-4, _MAX_SUPERHEAT, 1500)
    surface = np.union1d(curve.wall_temperature, coolant_temperature + superheats)
    heat_loss = case.wetted_perimeter * np.asarray(curve(surface))

    strand = _temperature_inside(case.layers[1], surface, heat_loss) if case.insulation else surface
    energy = _stored_energy(case.layers[0], strand, coolant_temperature)
    if case.insulation:
        energy += _stored_energy(case.layers[1], (strand + surface) / 2, coolant_temperature)

    # Where the surface dries out, it jumps to the next state that stores more energy.
    highest_before = np.append(-np.inf, np.maximum.accumulate(energy)[:-1])
    rising = energy > highest_before
    return _SteadyStates(energy[rising], heat_loss[rising], strand[rising], surface[rising])


def _temperature_inside(layer: RadialLayer, surface: Floats, heat_loss: Floats) -> Floats:
    """The temperature (K) inside a layer whose `surface` (K) loses `heat_loss` (W/m), by the Kirchhoff transform."""
    conductivity = layer.table.solid.conductivity[2]
    integral_across = heat_loss * math.log(layer.outer_radius / layer.inner_radius) / (2 * math.pi)
    integral_inside = conductivity.integral(surface) + integral_across
    temperatures = np.append(surface, 1e3 * _MAX_SUPERHEAT)
    return np.interp(integral_inside, conductivity.integral(temperatures), temperatures)


def _stored_energy(layer: RadialLayer, temperature: Floats, reference_temperature: float) -> Floats:
    """The energy, in J/m, that warms a layer from one temperature to another, in K."""
    solid = layer.table.solid
    specific_heat = solid.sensible_specific_heat
    assert solid.density and specific_heat
    area = math.pi * (layer.outer_radius**2 - layer.inner_radius**2)
    enthalpy = specific_heat.integral(temperature) - specific_heat.integral(reference_temperature)
    return np.asarray(area * solid.density * enthalpy)


def _integrate_pulses(case: PulsedConductor, states: _SteadyStates) -> tuple[Floats, Floats, bool]:
    """The times (s) and the stored energies (J/m) until the pulses repeat or end, and whether they repeat."""
    period = case.period
    power_density = case.history
    strand_area = case.strand_area
    breaks = stops(period, [power_density])
    _, peak_power_density = power_density.extremes

    def net_heat(time: float, energy: Floats) -> Floats:
        return strand_area * power_density(time) - np.interp(energy, states.energy, states.heat_loss)

    times = np.zeros(1)
    energies = np.zeros(1)
    for pulse in range(case.pulse_count):
        pulse_times, (pulse_energies,) = follow(
            net_heat,
            energies[-1:],
            breaks,
            is_possible=lambda energy: bool(energy.max() <= states.energy[-1]),
            failure=f"the strand would pass {_MAX_SUPERHEAT:g} K. Check strand.power_density.",
            rtol=1e-9,
            atol=1e-11 * strand_area * peak_power_density * period,
        )
        times = np.append(times, pulse * period + pulse_times[1:])
        energies = np.append(energies, pulse_energies[1:])
        if abs(pulse_energies[-1] - pulse_energies[0]) <= _PERIODIC * energies.max():
            return times, energies, True
    return times, energies, False
