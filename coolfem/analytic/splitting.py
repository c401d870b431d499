"""The split of a flow among parallel branches, so that every path has one pressure drop."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from coolfem.arrays import Floats

_TOLERANCE = 1e-7  # of the largest drop
_PROBE = 1e-3  # the relative change in a flow that finds the slope of its drop
# A share of a flow. Short steps keep it positive, and stop it leaping to and fro across transition.
_LONGEST_STEP = 0.3


class Split(NamedTuple):
    """The mass flow of each branch, in kg/s, and their pressure drop, in Pa. Trust them only if `balanced`."""

    flows: Floats
    drop: float
    balanced: bool


def balance(
    drops: Callable[[Floats], Floats],
    flows: Floats,
    *,
    most_steps: int,
    incidence: Floats | None = None,
    counts: Floats | None = None,
    given_drop: float | None = None,
) -> Split:
    """The split, from a guess of the `flows`. Their total is kept, unless the drop is given.

    `drops` gives the drop of each element at its flow. The elements are the branches, and then any pipes that they
    share: `incidence` has a row for each element, with a 1 for each branch whose flow it carries. Each branch stands
    for `counts` equal ones.

    This is Newton's method, but not SciPy's, whose import takes longer than most solves. And the drop of a boiling
    branch or a heated gas may fall as its flow rises, where Newton's method would settle on the unstable split. Here
    such a branch moves as the real one would: away from it.

    >>> split = balance(lambda flows: [1, 4] * flows**2, np.array([1.5, 1.5]), most_steps=20)
    >>> split.flows.round(6).tolist(), round(split.drop, 5)
    ([2.0, 1.0], 4.0)
    """
    branches = len(flows)
    incidence = np.eye(branches) if incidence is None else incidence
    counts = np.ones(branches) if counts is None else counts
    for _ in range(most_steps):
        element_flows = incidence @ flows
        element_drops = drops(element_flows)
        path_drops = incidence.T @ element_drops
        drop = float(np.average(path_drops, weights=counts * flows)) if given_drop is None else given_drop
        mismatch = np.abs(path_drops - drop).max()
        if mismatch <= _TOLERANCE / 2 * np.abs(path_drops).max():
            return Split(flows, drop, True)

        growth = np.abs(drops(element_flows * (1 + _PROBE)) - element_drops) / _PROBE
        # This floor acts where a drop hardly follows its flow.
        growth[:branches] = np.maximum(growth[:branches], mismatch / 2)
        jacobian = incidence.T @ (incidence * (growth / element_flows)[:, None])
        per_pascal, step = np.linalg.solve(
            jacobian, np.column_stack([np.ones(branches), drop - path_drops])
        ).T
        if given_drop is None:
            step = step - per_pascal * (counts @ step) / (counts @ per_pascal)
        flows = flows + step / max(1.0, np.abs(step / flows).max() / _LONGEST_STEP)
    return Split(flows, drop, False)
