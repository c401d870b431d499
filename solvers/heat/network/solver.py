"""Keep a network's nodes in balance with its faces, in a steady state or through the stages of a time step."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from coolfem.arrays import Floats
from coolfem.errors import SolveError
from coolfem.solvers.heat.network.balance import Balance, Stage, outgrown, runaway
from coolfem.solvers.heat.network.elements import Network
from coolfem.solvers.heat.network.equations import Equations
from coolfem.solvers.heat.study import error_scale
from coolfem.solvers.numerics.newton import NotConverged
from coolfem.solvers.numerics.stepping import Memory, Stages, State, tr_bdf2

_MOST_ITERATIONS = 200
_MOST_IN_A_STAGE = 30  # a shorter step is the better cure
_ROOM_TEMPERATURE = 300.0  # K


@dataclass(frozen=True, kw_only=True)
class NodeState(State):
    """The nodes in time: x holds their temperatures."""

    balance: Balance
    scale: float  # K: the range of their temperatures so far
    face_energies: Floats  # J, that have left by each face's terminal


@dataclass(frozen=True)
class NodeStep:
    """What a time step has made of the nodes."""

    state: NodeState
    errors: Floats  # K, of each node
    energies: Floats  # J, for each item of the budget

    def error(self, tolerance: float, least_scale: float = 0.0) -> float:
        """The worst error, as a share of that allowed. `least_scale` is the range (K) of the rest of the model.

        A node may err by `tolerance` of the range so far; or of its own temperature, if it is colder than that.
        """
        temperatures = np.abs(self.state.x)
        scale = max(self.state.scale, least_scale)
        allowed = tolerance * error_scale(temperatures, scale) + 1e-9 * temperatures
        return float((self.errors / allowed).max(initial=0.0))


class NetworkSolver:
    """`latest` is the balance that was found last, and is the start for the next."""

    def __init__(self, network: Network, typical: float) -> None:
        """A first steady state is sought from a `typical` cold temperature, in K."""
        self.equations = Equations(network)
        self.latest: Balance | None = None
        self._guess = np.array([node.initial or typical for node in network.nodes], dtype=float)
        self._start = self._guess  # of a transient
        self._stage: Stage | None = None

    def update(self, faces: Floats, time: float) -> Balance:
        """The balance at `time`, in s, with these values of the faces' terminals."""
        latest, stage = self.latest, self._stage
        is_same_moment = latest is not None and latest.stage is stage and latest.time == time
        if latest and is_same_moment and np.array_equal(latest.values[len(self._guess) :], faces):
            return latest
        if stage and stage.weight:
            latest = self.equations.solve(np.append(self._guess, faces), time, stage, _MOST_IN_A_STAGE)
        else:
            latest = self._from_afar(faces, time)
        self.latest, self._guess = latest, latest.temperatures
        return latest

    def explained(self, error: NotConverged) -> SolveError:
        """The error for a steady state that was not found, with its likely cause."""
        network, name = self.equations.network, self.equations.overloaded
        if name:
            return runaway(name, network.leads[name])
        if self.latest and (name := self.latest.most_unstable_lead()):
            return outgrown(name)
        if network.carries_current:
            return NotConverged(
                f"{error} The Joule heat of the leads may outgrow the cooling: lower their currents."
            )
        return error

    def _from_afar(self, faces: Floats, time: float) -> Balance:
        """From the guess, which finds the coldest of several states; or failing that, from room temperature."""
        equations, stage = self.equations, self._stage
        try:
            return equations.solve(np.append(self._guess, faces), time, stage, _MOST_ITERATIONS)
        except NotConverged:
            warm = self._guess.copy()
            warm[equations.unknown(stage)] = _ROOM_TEMPERATURE
            return equations.solve(np.append(warm, faces), time, stage, _MOST_ITERATIONS)

    # In time

    def first_memory(self) -> Memory:
        """The `memory` of the start of a run: the steady state if that was solved, or else the initial one."""
        self._start = self._guess
        stored = self.equations.stored(self._start)
        return _memory(self._guess, stored, np.zeros(len(self.equations.on_faces)), 0.0)

    def stored_energy(self, state: NodeState) -> float:
        """The heat that the nodes have gained since the start, in J."""
        return float((self.equations.stored(state.x) - self.equations.stored(self._start)).sum())

    def memory(self, state: NodeState) -> Memory:
        """All that is needed to make a state again."""
        return _memory(state.x, state.stored, state.face_energies, state.scale)

    def state(self, memory: Memory, settle: Callable[[], Balance]) -> NodeState:
        """The state that has this `memory`. `settle` calls `update`, with the inputs as they are now."""
        self._guess, stored = memory["nodes.temperatures"], memory["nodes.stored"]
        self._stage = Stage(stored, 0.0)
        balance = settle()
        return NodeState(
            balance.temperatures,
            stored,
            self._residual(balance),
            balance=balance,
            scale=max(float(memory["nodes.scale"]), _spread(balance.temperatures)),
            face_energies=memory["nodes.face_energies"],
        )

    def step(
        self,
        nodes: NodeState,
        part: State,
        start: float,
        span: float,
        *,
        solve: Callable[[Floats, Floats, float, float], Floats],
        residual: Callable[[Floats, float], Floats],
        settle: Callable[[Floats, float], Balance],
        inside: Callable[[float], float],
    ) -> tuple[Stages, NodeStep]:
        """One step of the nodes together with a meshed `part`, whose stages are given too.

        `solve`, `residual` and `inside` are the part's own, as `tr_bdf2` takes them. The nodes are eliminated
        within each, since the part's residual calls `update`. So does `settle(x, time)`, and nothing more.
        """
        own = len(part.x)
        balances = [nodes.balance]

        def solve_both(guess: Floats, target: Floats, weight: float, time: float) -> Floats:
            self._stage = Stage(target[own:], weight)
            self._guess = np.maximum(guess[own:], balances[-1].temperatures / 2)
            x = solve(guess[:own], target[:own], weight, time)
            balances.append(settle(x, time))
            return np.append(x, balances[-1].temperatures)

        def both_residuals(x: Floats, time: float) -> Floats:
            return np.append(residual(x[:own], time), self._residual(balances[-1]))

        rates = (np.broadcast_to(state.rate, state.x.shape) for state in (part, nodes))
        both = State(
            np.append(part.x, nodes.x),
            np.append(part.stored, nodes.stored),
            np.append(part.residual, nodes.residual),
            np.concatenate(list(rates)),
        )
        stages = tr_bdf2(both, start, span, solve_both, both_residuals, inside)
        of_nodes = _share(stages, slice(own, None))
        return _share(stages, slice(own)), self._step_of(nodes, of_nodes, balances)

    def _step_of(self, before: NodeState, stages: Stages, balances: list[Balance]) -> NodeStep:
        end, last = stages.end, balances[-1]
        storing = self.equations.storing
        # A cooler draws the nodes towards its lowest temperature, so that is within their range from the start.
        lowest = [cooler.law.lowest for cooler in self.equations.network.coolers]
        scale = max(before.scale, _spread(np.concatenate([end.x, self._start[storing], *lowest])))
        errors = np.zeros(len(end.x))
        errors[last.unknown] = np.abs(last.solve(stages.defect[last.unknown]))

        face_heats = np.array([balance.leaving[len(end.x) :] for balance in balances])
        budgets = np.array([list(balance.budget.values()) for balance in balances])
        state = NodeState(
            end.x,
            end.stored,
            end.residual,
            end.rate,
            balance=last,
            scale=scale,
            face_energies=before.face_energies + stages.weights @ face_heats,
        )
        return NodeStep(state, errors, stages.weights @ budgets)

    def _residual(self, balance: Balance) -> Floats:
        """The heat that leaves each node that stores heat, in W."""
        storing = self.equations.storing
        return balance.leaving[: len(storing)] * storing


def _memory(temperatures: Floats, stored: Floats, face_energies: Floats, scale: float) -> Memory:
    return {
        "nodes.temperatures": temperatures,
        "nodes.stored": stored,
        "nodes.face_energies": face_energies,
        "nodes.scale": np.array(scale),
    }


def _spread(temperatures: Floats) -> float:
    return float(np.ptp(temperatures)) if len(temperatures) else 0.0


def _share(stages: Stages, rows: slice) -> Stages:
    """The stages of some of the unknowns."""
    end = stages.end
    return Stages(
        stages.span,
        stages.times,
        [x[rows] for x in stages.unknowns],
        [residual[rows] for residual in stages.residuals],
        State(end.x[rows], end.stored[rows], end.residual[rows], np.asarray(end.rate)[rows]),
    )
