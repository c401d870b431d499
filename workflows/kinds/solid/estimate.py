"""The handbook answer for a solid: a network with one temperature for each region."""

from contextlib import suppress
from itertools import pairwise

import numpy as np

from coolfem.errors import CoolfemError, RunawayError, SolveError, warn
from coolfem.histories import FINEST, stops
from coolfem.runtime.lazy import lazy_import
from coolfem.runtime.warning_log import collect_warnings
from coolfem.solvers.heat import NonlinearSource
from coolfem.solvers.numerics.newton import NotConverged, below, newton
from coolfem.units import Measure
from coolfem.workflows.features.boundaries.feature import Boundaries
from coolfem.workflows.features.leakage.feature import LEAKAGE
from coolfem.workflows.kinds.solid.model import coarsest_model
from coolfem.workflows.kinds.solid.network import Floats, Network
from coolfem.workflows.kinds.solid.schema import Solid
from coolfem.workflows.results.outcome import Column, Comparison, Curve, Outcome, Plot

integrate = lazy_import("scipy.integrate")

_SOURCE = "lumped balance"
_LUMPED = 0.1  # the Biot number below which one temperature describes a body
_MOST_STOPS = 2000
_NO_LEAKAGE = 100.0  # K: so cold that no sensor leaks
_METHOD = (
    "Each region has one temperature, at its centre. Heat reaches a fixed or cooled face, or the next region, by "
    "plane conduction from there. Peaks within a region are higher."
)


def estimate(case: Solid) -> Outcome:
    """The mean temperature of each region, steady or in time, and the heat that leaves by each boundary."""
    model = coarsest_model(case)
    network = Network(model)
    times, history = _march(case, network) if case.transient else (np.zeros(1), _balance(network)[:, None])
    final = history[:, -1]
    end = times[-1] * (1 - FINEST)
    budget: dict[str, float] = {}
    for source in network.sources:
        budget[source.name] = budget.get(source.name, 0.0) + source.heat(final[source.region], end)
    values = {f"{name}_mean_temperature": at for name, at in zip(network.names, final, strict=True)}
    values |= Boundaries(case).leaving(model, budget) | _scales(network, final)
    if case.leakage:
        values["leakage_power"] = budget[LEAKAGE]
    if values.get("biot_number", 0) > _LUMPED or _has_fixed_temperature(case):
        cause = (
            "a face has a fixed temperature"
            if _has_fixed_temperature(case)
            else f"the Biot number is over {_LUMPED}"
        )
        warn(f"The regions are far from uniform, as {cause}, so this estimate is rough. Run the case.")
    else:
        values["max_temperature"] = history.max()
    if not case.transient:
        return Outcome(values, budget=budget, assumptions=[_METHOD])
    table = {
        "time": Column(times, Measure.TIME),
        "mean_temperature": Column(history.max(0), Measure.TEMPERATURE),
    }
    curve = Curve("mean_temperature", "mean of the hottest region", "analytic")
    plot = Plot("history", "Temperature in time", "history", "time", [curve], "Time", "Temperature")
    return Outcome(values, {"history": table}, plots=[plot], assumptions=[_METHOD])


def compare(case: Solid, outcome: Outcome) -> list[Comparison]:
    """The hottest region's mean beside the lumped one, where a region can be taken as uniform."""
    if _has_fixed_temperature(case):
        return []
    with suppress(CoolfemError), collect_warnings():
        lumped = estimate(case).values
        if (biot := lumped.get("biot_number", 0.0)) <= _LUMPED:
            name = max(
                (f"{region.name}_mean_temperature" for region in case.regions), key=outcome.values.__getitem__
            )
            note = f"The Biot number is {biot:.2g}. The balance leaves out the spreading of heat within a region."
            return [Comparison(name, outcome.values[name], lumped[name], _SOURCE, Measure.TEMPERATURE, note)]
    return []


def _has_fixed_temperature(case: Solid) -> bool:
    return any(boundary.temperature is not None for boundary in case.boundaries)


def _slopes(network: Network, at: Floats) -> Floats:
    """How the heat that each region loses grows with each temperature."""
    steps = np.diag(1e-6 * at)
    return np.array([network.gains(at - d, 0) - network.gains(at + d, 0) for d in steps]).T / (2e-6 * at)


def _balance(network: Network) -> Floats:
    """The steady temperatures. Newton's method from below stays under the stable state of a growing source."""
    sources = network.problem.terms_of(NonlinearSource)
    grows = any(not source.is_sink for source in sources)

    def step(at: Floats, _: bool) -> Floats:
        slopes = _slopes(network, at)
        if grows and np.linalg.eigvals(slopes).real.min() < 0:
            raise RunawayError(
                "thermal runaway in the lumped balance: the leakage outgrows the cooling. `coolfem run` gives the "
                "critical values."
            )
        return np.linalg.lstsq(slopes, network.gains(at, 0.0), rcond=1e-14)[0]

    try:
        return newton(
            np.full(len(network.names), _NO_LEAKAGE if grows else 300.0),
            step,
            lambda at, change: float(np.abs(change / at).max()),
            converged=below(1e-9),
            advance=lambda at, change: np.clip(at + change, at / 1.5, at * 1.5),
            max_iterations=200,
        )
    except NotConverged:
        raise SolveError(
            "the lumped balance has no steady state. Look for more heat drawn out than can flow in."
        ) from None


def _march(case: Solid, network: Network) -> tuple[Floats, Floats]:
    assert case.transient is not None
    end, start = case.transient.duration, case.transient.initial_temperature
    landings = stops(end, network.problem.histories)
    if len(landings) > _MOST_STOPS:
        raise SolveError(f"the estimate follows at most {_MOST_STOPS} breaks in time. Shorten the run.")
    times = [np.zeros(1)]
    states = [(_balance(network) if start == "steady" else np.full(len(network.names), start))[:, None]]

    def rates(time: float, at: Floats, low: float, high: float) -> Floats:
        return network.gains(at, min(max(time, low), high)) / network.capacities(at)

    for low, high in pairwise(landings):
        inside = (low + FINEST * end / 4, high - FINEST * end / 4)
        leg = integrate.solve_ivp(
            rates, (low, high), states[-1][:, -1], "LSODA", args=inside, rtol=1e-8, max_step=end / 50
        )
        if not leg.success or not leg.y.min() > 0:
            raise SolveError("the lumped balance cannot be followed in time. Look for an extreme load.")
        times.append(leg.t[1:])
        states.append(leg.y[:, 1:])
    return np.concatenate(times), np.hstack(states)


def _scales(network: Network, at: Floats) -> dict[str, float]:
    """The largest Biot number, h (V/A) / k, and the slowest time constant, where they exist."""
    scales = {}
    conductances = np.zeros(len(at))
    for sink in network.sinks:
        here = at[sink.region]
        conductances[sink.region] += (sink.heat(here, 0.0) - sink.heat(here * (1 + 1e-6), 0.0)) / (
            1e-6 * here
        )
    if (cooled := network.wetted > 0).any():
        k = np.array(
            [min(float(law(t)) for law in m.conductivity) for m, t in zip(network.materials, at, strict=True)]
        )
        scales["biot_number"] = (
            (conductances * network.volumes / k)[cooled] / network.wetted[cooled] ** 2
        ).max()
    if np.isfinite(capacities := network.capacities(at)).all():
        rates = np.linalg.eigvals(_slopes(network, at) / capacities[:, None]).real
        if rates.min() > 1e-9 * rates.max() > 0:
            scales["time_constant"] = 1 / rates.min()
    return scales
