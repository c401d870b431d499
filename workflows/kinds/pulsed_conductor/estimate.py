"""The handbook answer: one temperature for the strand, behind the steady resistance of its insulation."""

import math
from contextlib import suppress
from itertools import pairwise

import numpy as np

from coolfem.analytic.channel import BoilingCurve
from coolfem.errors import CoolfemError, SolveError
from coolfem.histories import FINEST, stops
from coolfem.runtime.lazy import lazy_import
from coolfem.runtime.warning_log import collect_warnings
from coolfem.units import Measure
from coolfem.workflows.kinds.pulsed_conductor.cycles import Floats, assumptions, figures
from coolfem.workflows.kinds.pulsed_conductor.schema import PulsedConductor
from coolfem.workflows.results.outcome import Column, Comparison, Curve, Outcome, Plot

integrate = lazy_import("scipy.integrate")

_HOTTEST = 2000.0
_METHOD = "The strand is at one temperature, and the insulation has its steady profile at every instant."


def estimate(case: PulsedConductor) -> Outcome:
    curve = case.coolant.curve()
    energy, loss, strand, surface = _steady_states(case, curve)
    times, stored, periodic = _march(case, energy, loss)
    strand, surface = np.interp(stored, energy, strand), np.interp(stored, energy, surface)
    for name, layer, _, _ in case.layers:
        for what, law in (
            ("conductivity", layer.solid.conductivity[2]),
            ("specific heat", layer.solid.specific_heat),
        ):
            assert law is not None
            law.check(strand.min(), strand.max(), f'the {what} of {layer.solid.name} in "{name}"')
    table = {"time": Column(times, Measure.TIME), "strand_temperature": Column(strand, Measure.TEMPERATURE)}
    line = Curve("strand_temperature", "strand, lumped", "analytic")
    return Outcome(
        figures(case, curve, times, strand, surface, periodic),
        {"history": table},
        plots=[Plot("history", "Temperature in time", "history", "time", [line], "Time", "Temperature")],
        assumptions=[_METHOD, *assumptions(case)],
    )


def _steady_states(case: PulsedConductor, curve: BoilingCurve) -> tuple[Floats, Floats, Floats, Floats]:
    """Per length, the heat stored and the heat lost; with the strand's and the surface's temperatures."""
    cold = curve.wall_temperature[0]
    surface = np.union1d(curve.wall_temperature, cold + np.geomspace(1e-4, _HOTTEST, 1500))
    loss, strand = case.wetted_perimeter * np.asarray(curve(surface)), surface
    if case.insulation:
        law, (_, _, inner, outer) = case.insulation.solid.conductivity[2], case.layers[1]
        grid = np.append(surface, 1e3 * _HOTTEST)
        strand = np.interp(
            law.integral(surface) + loss * math.log(outer / inner) / (2 * math.pi), law.integral(grid), grid
        )
    energy = np.zeros_like(surface)
    for (_, layer, inner, outer), at in zip(case.layers, (strand, (strand + surface) / 2), strict=False):
        solid = layer.solid
        assert solid.density and solid.specific_heat
        enthalpy = solid.specific_heat.integral(at) - solid.specific_heat.integral(cold)
        energy += math.pi * (outer**2 - inner**2) * solid.density * enthalpy
    # Where the surface dries out, it leaps to the next state that holds more heat.
    rising = energy > np.append(-np.inf, np.maximum.accumulate(energy)[:-1])
    return energy[rising], loss[rising], strand[rising], surface[rising]


def _march(case: PulsedConductor, energy: Floats, loss: Floats) -> tuple[Floats, Floats, bool]:
    period, history, section = case.period, case.history, case.section
    ends, nudge = stops(period, [history]), FINEST * period / 4

    def rate(time: float, stored: Floats, low: float, high: float) -> Floats:
        return section * history(min(max(time, low + nudge), high - nudge)) - np.interp(stored, energy, loss)

    times, stored, atol = [np.zeros(1)], [np.zeros(1)], 1e-9 * section * history.extremes[1] * period
    for pulse in range(case.pulses):
        before = stored[-1][-1]
        for span in pairwise(ends):
            leg = integrate.solve_ivp(
                rate, span, stored[-1][-1:], "LSODA", args=span, rtol=1e-7, atol=atol, max_step=period / 50
            )
            if not leg.success or leg.y.max() > energy[-1]:
                raise SolveError(f"the strand would pass {_HOTTEST:g} K. Check strand.power_density.")
            times.append(pulse * period + leg.t[1:])
            stored.append(leg.y[0, 1:])
        if periodic := bool(abs(stored[-1][-1] - before) <= 1e-5 * np.concatenate(stored).max()):
            break
    return np.concatenate(times), np.concatenate(stored), periodic


def compare(case: PulsedConductor, outcome: Outcome) -> list[Comparison]:
    """The peak and the periodic mean, beside those of the lumped strand."""
    note = "The lumped model holds when a pulse is much longer than the insulation's diffusion time."
    with suppress(CoolfemError), collect_warnings():
        lumped = estimate(case).values
        return [
            Comparison(name, outcome.values[name], lumped[name], "lumped strand", Measure.TEMPERATURE, note)
            for name in ("max_temperature", "periodic_mean_temperature")
            if name in lumped and name in outcome.values
        ]
    return []
