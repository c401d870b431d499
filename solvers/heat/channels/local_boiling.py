"""Boiling on a channel's wall, node by node, so that one side of a bore may boil while the other is cold."""

import numpy as np

from coolfem.analytic.channel.film_law import FilmLaw
from coolfem.arrays import Floats
from coolfem.hydraulics.passages import Passage

type Tangent = Floats
"""Two rows, a and b. Boiling adds a flux of a + b T to a pair's convection, in W/m^2 of the solid's face."""


class LocalBoiling:
    """Each node of a wall gives heat to a few segments. Each such pair follows that segment's `FilmLaw`.

    The solvers see the tangent to that law. `shares` is the share of each node's area, `areas` (m^2), that goes to
    each segment. A `law` and a `reference` temperature (K) are by segment, and a `temperature` (K) is by node.
    """

    def __init__(self, passage: Passage, shares: Floats, areas: Floats) -> None:
        self._passage = passage
        self._node_count, self._segment_count = shares.shape
        self.nodes, self.segments = np.nonzero(shares)
        self.shares = shares[self.nodes, self.segments]
        self.areas = areas[self.nodes] * self.shares  # m^2
        self.tangent: Tangent = np.zeros((2, len(self.nodes)))
        self.active = False
        self.by_node = np.zeros((2, self._node_count))  # the tangent of each node's whole flux
        self._displaced = np.zeros(self._segment_count)

    def use(self, tangent: Tangent, film: Floats) -> None:
        """Take this tangent, beside each segment's `film` coefficient without boiling, in W/m^2/K."""
        self.tangent = tangent
        self.active = bool(tangent.any())
        self.by_node = np.array(
            [np.bincount(self.nodes, self.shares * row, self._node_count) for row in tangent]
        )
        # Boiling cools a wetted face that lies behind a resistance, and so displaces some of its convection.
        self._displaced = self._passage.wall_resistance * self._passage.wetted_share * film

    def flux(self, temperature: Floats) -> Floats:
        """What boiling adds to the flux of each pair, in W/m^2."""
        return np.asarray(self.tangent[0] + self.tangent[1] * temperature[self.nodes])

    def heats(self, flux: Floats, unsteadiness: float) -> Floats:
        """What a boiling `flux` of each pair (W/m^2) adds to each segment's heat, and to its convected heat, in W.

        As with convection, a node spreads its heat evenly over its segments, as far as the coolant is steady.
        """
        spread = np.bincount(self.nodes, self.shares * flux, self._node_count)[self.nodes]
        added = self.total(spread + unsteadiness * (flux - spread))
        return np.array([added, -self._displaced * added])

    def total(self, values: Floats) -> Floats:
        """The integral over each segment's face of a quantity that is given for each pair."""
        return np.bincount(self.segments, self.areas * values, self._segment_count).astype(float)

    def tangent_at_flux(self, law: FilmLaw, reference: Floats, flux: Floats) -> Tangent:
        """The tangent where each pair passes this `flux`, in W/m^2 of the solid's face.

        A steady solve takes this one. Its loads fix the fluxes far better than its first steps fix the temperatures.
        """
        if not law.can_boil.any():
            return np.zeros_like(self.tangent)
        law, reference = law[self.segments], reference[self.segments]
        wetted_flux = flux / self._passage.wetted_share
        rise, slope = law.at_flux(reference, wetted_flux)
        return self._tangent(law, reference, rise, wetted_flux, slope)

    def tangent_at_temperature(self, law: FilmLaw, reference: Floats, temperature: Floats) -> Tangent:
        """The tangent at the nodes' `temperature`. A wall that is far too hot to stay wet passes the law's ceiling."""
        if not law.can_boil.any():
            return np.zeros_like(self.tangent)
        law, reference = law[self.segments], reference[self.segments]
        resistance = self._passage.wall_resistance * self._passage.wetted_share
        rise, wetted_flux, slope = law.behind(reference, resistance, temperature[self.nodes])
        tangent = self._tangent(law, reference, rise, wetted_flux, slope)
        ceiling = self._passage.wetted_share * law.ceiling
        beyond = tangent[0] + tangent[1] * temperature[self.nodes] > ceiling
        tangent[0, beyond] = ceiling[beyond]
        tangent[1, beyond] = 0.0
        return tangent

    def _tangent(
        self, law: FilmLaw, reference: Floats, rise: Floats, wetted_flux: Floats, slope: Floats
    ) -> Tangent:
        """From the wetted face's `rise` (K) over the reference, its flux and that flux's slope, for each pair."""
        passage = self._passage
        flux = passage.wetted_share * wetted_flux
        face_rise = rise + passage.wall_resistance * flux
        convection = passage.conductance(law.film)
        added = flux - convection * face_rise
        added_slope = passage.conductance(slope) - convection
        boils = (rise > 0) & (reference + rise > law.boiling_point)
        return np.asarray(boils * np.array([added - added_slope * (reference + face_rise), added_slope]))
