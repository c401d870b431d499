"""Fins laid on one another: a resistance network along a ladder, averaged across its width."""

from dataclasses import dataclass

import numpy as np

from coolfem.arrays import Floats


@dataclass(frozen=True)
class Fins:
    """Arrays are indexed by slice along the ladder, then by fin. Conductances are in W/K."""

    along: Floats  # from each slice to the next
    between: Floats  # within a slice, from each fin to each other; symmetric
    to_sinks: Floats

    def solve(self, heat: Floats) -> Floats:
        """The rise of each node above the sinks, in K. A node with no links, where a fin is absent, gets 0.

        `heat` is in W, and has a third index, for several loads at once.
        """
        links = np.pad(self.along, ((1, 1), (0, 0)))
        diagonal = self.to_sinks + self.between.sum(axis=2) + links[1:] + links[:-1]
        blocks = np.where(diagonal > 0, diagonal, 1.0)[:, :, None] * np.eye(diagonal.shape[1]) - self.between
        # The matrix is block tridiagonal: eliminate forward, then substitute back.
        right_side = heat.astype(float)
        inverses = np.empty_like(blocks)
        for i, block in enumerate(blocks):
            if i:
                carried = links[i][:, None] * inverses[i - 1]
                block = block - carried * links[i]
                right_side[i] += carried @ right_side[i - 1]
            inverses[i] = np.linalg.inv(block)
        rise = np.zeros((len(blocks) + 1, *heat.shape[1:]))
        for i in reversed(range(len(blocks))):
            rise[i] = inverses[i] @ (right_side[i] + links[i + 1][:, None] * rise[i + 1])
        return rise[:-1]
