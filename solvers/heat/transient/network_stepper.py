"""One step in time of a meshed part together with the nodes of its network."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, override

from coolfem.arrays import Floats
from coolfem.solvers.heat.network.balance import Balance, budget_names
from coolfem.solvers.heat.network.solver import NodeState, NodeStep
from coolfem.solvers.heat.transient.channel_stepper import ChannelStepper
from coolfem.solvers.heat.transient.stepper import Step, Stepper
from coolfem.solvers.numerics.stepping import Memory, Stages, State


class NetworkStepper(Stepper):
    """The nodes are the `eliminated` part of each State. They may err by `tolerance` of the temperatures' range.

    The other arguments are those of the next stepper among its bases.
    """

    def __init__(self, *arguments: Any, tolerance: float) -> None:
        super().__init__(*arguments)
        assert self.system.network
        self._coupling = self.system.network
        self._nodes = self._coupling.solver
        self._tolerance = tolerance
        self._first_of_nodes = self._nodes.first_memory()
        names = budget_names(self._nodes.equations.network)
        self._items = [self.system.budget_names.index(name) for name in names]
        self._node_step: NodeStep | None = None

    @override
    def state(self, u: Floats, stored: Floats, memory: Memory, time: float) -> State:
        nodes = self._nodes.state(memory or self._first_of_nodes, lambda: self._settle(u, time))
        return replace(super().state(u, stored, memory, time), eliminated=nodes)

    @override
    def memory(self, state: State) -> Memory:
        return {**self._nodes.memory(_nodes_of(state)), **super().memory(state)}

    @override
    def network(self, state: State) -> Balance:
        nodes = _nodes_of(state)
        return replace(nodes.balance, face_energies=nodes.face_energies)

    @override
    def stored_energy(self, state: State) -> float:
        return super().stored_energy(state) + self._nodes.stored_energy(_nodes_of(state))

    @override
    def step(self, state: State, start: float, span: float, inside: Callable[[float], float]) -> Step:
        step = super().step(state, start, span, inside)
        nodes = self._node_step
        assert nodes
        # The meters know only the last stage of the network.
        energies = step.energies.copy()
        energies[self._items] = nodes.energies
        part_scale = self.system.space.largest(self._allowed(self.nodal(step.state.x))) / self._tolerance
        error = max(step.error, nodes.error(self._tolerance, part_scale))
        return replace(
            step, state=replace(step.state, eliminated=nodes.state), error=error, energies=energies
        )

    @override
    def _stages(self, state: State, start: float, span: float, inside: Callable[[float], float]) -> Stages:
        stages, self._node_step = self._nodes.step(
            _nodes_of(state),
            state,
            start,
            span,
            solve=self._solve,
            residual=self._residual,
            settle=self._settle,
            inside=inside,
        )
        return stages

    def _settle(self, x: Floats, time: float) -> Balance:
        self._coupling.prepare(self.nodal(x), time)
        return self._coupling.balance


class ChannelNetworkStepper(NetworkStepper, ChannelStepper):
    """For a part that has both a network and coolant channels."""


def _nodes_of(state: State) -> NodeState:
    assert isinstance(state.eliminated, NodeState)
    return state.eliminated
