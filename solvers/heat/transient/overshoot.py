"""Finds the extremes of a transient that elements have made, and heat has not.

The nodes of a cell share its heat capacity. So when some are cooled faster than heat can cross the cell, the others
rise, and the same holds the other way round. What cools them does not matter: a film, a channel, a contact or a
fixed temperature.
"""

import numpy as np

from coolfem.arrays import Floats
from coolfem.solvers.heat.places import Region
from coolfem.solvers.heat.system import System
from coolfem.solvers.heat.transient.record import Record
from coolfem.solvers.heat.transient.storage import Storage

_SHARE = 0.5  # of a rise: if the fall of colder nodes accounts for more, it is in doubt
_FALL = 1.5  # times an overshoot: the fall that makes it is larger still


class Overshoots:
    """Keeps a record's `doubts` up to date, from the step that the record has reached."""

    def __init__(self, system: System, storage: Storage, record: Record) -> None:
        self._system, self._storage, self._record = system, storage, record
        regions = [system.nodes(Region(conductor.region)) for conductor in system.problem.conductors]
        self._places = [*((1.0, nodes) for nodes in regions), (-1.0, system.nodes())]
        self._u, self._extremes = record.u, self._extremes_so_far()
        if not record.doubts.size:
            record.doubts = np.zeros((len(self._places), 2))

    def note(self) -> None:
        """Take up the step that the record has just noted. Collective."""
        record, space = self._record, self._system.space
        before, earlier = self._u, self._extremes
        self._u, self._extremes = record.u, self._extremes_so_far()
        change = record.u - before
        least, most = space.extremes(change)
        for index in np.flatnonzero(self._extremes > earlier).tolist():
            sign, nodes = self._places[index]
            gain = self._extremes[index] - earlier[index]
            fall = -least if sign > 0 else most
            if fall > _FALL * gain and self._is_made_by_falls(index, change):
                record.doubts[index] += gain
            elif record.doubts[index].any():
                # An overshoot may creep on after its cause has ended. A fresh rise, or a long one, is real.
                whole, made = record.doubts[index] + (gain, 0.0)
                goes_on = space.largest(sign * before[nodes]) >= earlier[index]
                record.doubts[index] = (whole, made) if goes_on and made > _SHARE * whole else 0.0

    def _extremes_so_far(self) -> Floats:
        """Each region's peak above the datum, then the minimum's depth below it, in K."""
        return np.append(self._record.peak_rises, self._system.space.largest(-self._record.lowest))

    def _is_made_by_falls(self, index: int, change: Floats) -> bool:
        """Whether a new extreme owes its last `change` to less extreme nodes that moved the other way."""
        sign, nodes = self._places[index]
        space, u = self._system.space, self._u
        is_less = sign * u < self._extremes[index]
        at_extreme = nodes[~is_less[nodes]]
        rise = space.largest(sign * change[at_extreme])
        falls = np.maximum(-sign * change, 0.0) * is_less
        if space.largest(falls) <= _FALL * rise:
            return False
        made = np.abs(self._storage.shared(u, falls)) * self._system.free
        return space.largest(made[at_extreme]) > _SHARE * rise
