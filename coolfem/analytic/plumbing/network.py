"""The split of a flow among parallel branches."""

from collections.abc import Callable
from typing import Literal

import numpy as np

from coolfem.analytic.arrays import positive
from coolfem.analytic.plumbing.checks import check_validity, refuse_overheating
from coolfem.analytic.plumbing.elements import Elements
from coolfem.analytic.plumbing.parts import Chain, Network, NetworkFlow
from coolfem.analytic.sections import LaminarConstants, laminar_constants
from coolfem.analytic.splitting import balance
from coolfem.arrays import Floats
from coolfem.constants import ATMOSPHERE
from coolfem.errors import InputError, SolveError
from coolfem.materials.fluids import Fluid
from coolfem.runtime.warning_log import suppress_warnings


def solve_network(
    network: Network,
    fluid: Fluid,
    *,
    inlet_temperature: float,
    pressure: float = ATMOSPHERE,
    pressure_drop: float | None = None,
    mass_flow: float | None = None,
    method: Literal["section", "derylo"] | LaminarConstants = "section",
) -> NetworkFlow:
    """The flow in every branch, given the network's `pressure_drop` or its `mass_flow`.

    A ladder loses (f L/D + K) rho V^2 / 2. Properties are at the absolute `pressure`, best that of the return.

    - "section" takes the pipe law of `coolfem.analytic.pipe`, with the true section's f Re and Nu, the entrances,
      and the local properties. `LaminarConstants` does the same with the constants given.
    - "derylo" takes 64/Re, `derylo_nusselt` over half a ladder, Dittus-Boelter in turbulent flow, and the
      properties at the chain's mean. It overstates the flow in a flat tube.

    A coolant that would freeze, boil or leave its data is refused.

    `inlet_temperature` is in K, pressures in Pa and `mass_flow` in kg/s.

    >>> from coolfem.analytic.sections import RoundedRectangle
    >>> from coolfem.materials.fluids import fluid
    >>> tube = RoundedRectangle(5.797e-3, 1.676e-3, 0.584e-3)
    >>> network = Network(tube, [Chain("outer", length=1.42, power=19.2, loss_coefficient=1.71)])
    >>> flow = solve_network(network, fluid("cdf-glycol"), inlet_temperature=258.15, pressure_drop=31026,
    ...                      method="derylo")
    >>> round(flow.volume_flow * 6e4, 3), round(flow.temperature_rise, 2)
    (0.247, 1.3)
    """
    given = {"pressure_drop": pressure_drop, "mass_flow": mass_flow}
    if list(given.values()).count(None) != 1:
        raise InputError("Give one of pressure_drop and mass_flow: the other follows from it.")
    (drive,) = positive(**{name: value for name, value in given.items() if value is not None})
    positive(inlet_temperature=inlet_temperature, pressure=pressure)
    elements = Elements(network, fluid, inlet_temperature, pressure, _constants(network, method))
    density = elements.inlet.density

    # Equal branches share one unknown, unless a manifold pipe tells them apart.
    if network.manifold:
        branches = [(chain, 1) for chain in network.chains for _ in range(chain.count)]
    else:
        branches = [(chain, chain.count) for chain in network.chains]
    chains = [chain for chain, _ in branches]
    counts = np.array([count for _, count in branches], float)
    powers = np.array([chain.ladders * chain.power for chain in chains])
    incidence, heats = _manifold_pipes(network, powers)

    def drops(flows: Floats) -> Floats:
        found = [elements.chain_drop(chain, flow) for chain, flow in zip(chains, flows, strict=False)]
        if pipe := network.manifold:
            for flow, heat in zip(flows[len(chains) :], heats, strict=True):
                found.append(elements.pipe_drop(pipe, flow, elements.state(heat / flow)[1]))
        return np.array(found)

    with suppress_warnings():
        start = _even_split(chains, counts, mass_flow) if mass_flow else _rough_flows(elements, chains, drive)
        flows, drop, balanced = balance(
            drops, start, most_steps=300, incidence=incidence, counts=counts, given_drop=pressure_drop
        )
        flow_is_free = pressure_drop is not None or counts.sum() > 1
        if not balanced or (flow_is_free and _drop_falls(drops, incidence @ flows)):
            raise SolveError(
                "No steady split of the flow was found. A heated gas thickens as it slows, and a narrow manifold "
                "starves its far branches. Raise the flow or the pressure drop, or widen the manifold."
            )
    refuse_overheating(elements, chains, powers / flows)

    total = float(counts @ flows)
    result = NetworkFlow(
        mass_flow=total,
        volume_flow=total / density,
        pressure_drop=drop,
        temperature_rise=elements.state(float(counts @ powers) / total)[0] - inlet_temperature,
        branches=tuple(
            elements.branch(chain, count, float(flow))
            for (chain, count), flow in zip(branches, flows, strict=True)
        ),
    )
    manifold_flows = (incidence @ flows)[len(chains) :]
    check_validity(elements, result, list(zip(manifold_flows, heats, strict=True)))
    return result


def _constants(network: Network, method: object) -> LaminarConstants | None:
    if isinstance(method, LaminarConstants):
        positive(friction_reynolds=method.friction_reynolds, nusselt=method.nusselt)
        return method
    if method not in ("section", "derylo"):
        raise InputError(f'There is no method "{method}". The choices are: section, derylo.')
    return laminar_constants(network.tube) if method == "section" else None


def _manifold_pipes(network: Network, powers: Floats) -> tuple[Floats, Floats]:
    """The `incidence` that `balance` takes; and the heat in each manifold pipe, in W, from the branches' `powers`."""
    own = np.eye(len(powers))
    if not network.manifold:
        return own, np.empty(0)
    beyond = np.triu(np.ones_like(own))[1:]
    back = beyond if network.layout == "U" else 1 - beyond
    return np.vstack([own, beyond, back]), np.append(np.zeros(len(beyond)), back @ powers)


def _even_split(chains: list[Chain], counts: Floats, mass_flow: float) -> Floats:
    shares = np.array([1 / (chain.ladders * chain.length) for chain in chains])
    return np.asarray(mass_flow * shares / (counts @ shares))


def _rough_flows(elements: Elements, chains: list[Chain], drop: Floats) -> Floats:
    """A starting guess for `balance`, not a converged root: a few steps that take the drop as quadratic.

    It is approached from above, because a heated gas has a second, unstable solution at a lower flow.
    """
    flows = dict.fromkeys(chains, 1e6 / elements.tube_reynolds(1.0, elements.inlet))
    for chain in flows:
        for _ in range(6):
            flows[chain] *= float(drop / elements.chain_drop(chain, flows[chain])) ** 0.5
    return np.array([flows[chain] for chain in chains])


def _drop_falls(drops: Callable[[Floats], Floats], element_flows: Floats) -> bool:
    """Whether the drop of any element falls as its flow rises, which makes the split unstable."""
    return bool(np.any(drops(element_flows * (1 + 1e-5)) <= drops(element_flows)))
