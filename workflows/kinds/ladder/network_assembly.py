"""The conductances and loads of a ladder's resistance network.

Each layer of each face is a fin along x, averaged across the width. The ladder is cut into slices along x, and the
network has a node at the mid-thickness of each fin in each slice.
"""

import numpy as np

from coolfem.analytic.ladder import strip_resistance
from coolfem.arrays import Floats
from coolfem.errors import SolveError
from coolfem.geometry.meshing.grid import Interval
from coolfem.geometry.meshing.spacing import distinct, graded_lines
from coolfem.geometry.shapes.ladder import CORE, Slab, intersection, midpoint, overlap, span_length
from coolfem.hydraulics.passages import Circuits
from coolfem.workflows.case.varying import initial, peak
from coolfem.workflows.kinds.ladder import tubes
from coolfem.workflows.kinds.ladder.schema import Ladder


class NetworkAssembly:
    """The parts of the network that depend on neither the temperatures nor the state of the coolant.

    Attributes:
        fins: The layer and the face of each fin.
        positions: The x of the middle of each slice, in m.
        areas: The area in plan, in m^2, by slice and fin. It is zero where a fin is absent.
        along: The conductance to the next slice, in W/K, by slice and fin.
        between: The conductance between two fins, in W/K, by slice, fin and fin.
        to_ambient: The conductance to the ambient, in W/K, by slice and fin.
        loads: The heat input while every node is at the coolant's temperature, in W, by slice and fin.
        contact_lengths: The length of contact with a tube, in m, by slice, fin and tube.
        spreading: The resistance from a fin's mid-thickness to each of its tubes, times length, in K m/W, by fin.
        segment_weights: The fraction of a slice that lies in a segment of coolant, by slice, tube and segment.
        station_weights: The weights that interpolate the coolant's bulk temperature, by slice, tube and station.
        face_areas: The area of contact with the tubes, in m^2, by segment.
    """

    def __init__(self, case: Ladder, circuits: Circuits | None) -> None:
        self._case = case
        self.fins = list(dict.fromkeys((slab.name, slab.face) for slab in case.slabs))
        self._slice_ends = _slice_ends(case)
        self.positions = (self._slice_ends[1:] + self._slice_ends[:-1]) / 2
        self._shape = (len(self.positions), len(self.fins))
        self._half_resistances = self._assemble_half_resistances()

        self.areas, self.along = self._assemble_fins()
        self.between, exposed_areas = self._assemble_interfaces()
        self.to_ambient = self._assemble_ambient(exposed_areas)
        self.loads = self._assemble_loads()
        self.contact_lengths, self.spreading = self._assemble_tube_contacts()
        self._check_every_fin_is_cooled()
        self.segment_weights, self.station_weights = self._assemble_coolant_weights(circuits)
        contact_areas = self.contact_lengths.sum(axis=1) * case.tubes.face_width
        self.face_areas = np.tensordot(contact_areas, self.segment_weights, axes=2)

    def _assemble_half_resistances(self) -> Floats:
        """The resistance through half the thickness of each fin, in K m^2/W."""
        resistances = np.zeros(len(self.fins))
        for slab in self._case.slabs:
            _, _, k_z = self._case.conductivities[slab.name]
            resistances[self._fin_of(slab)] = slab.thickness / (2 * k_z)
        return resistances

    def _assemble_fins(self) -> tuple[Floats, Floats]:
        """The areas of the nodes, and the conductances along the fins."""
        areas = np.zeros(self._shape)
        conductivity_times_section = np.zeros(self._shape)  # W m/K
        for slab in self._case.slabs:
            fin = self._fin_of(slab)
            lengths = self._lengths_within(slab.x)
            width = self._solid_width(slab, slab.y)
            k_x, _, _ = self._case.conductivities[slab.name]
            areas[:, fin] += lengths * width
            conductivity_times_section[lengths > 0, fin] = k_x * slab.thickness * width
        # The lesser of two neighbours is zero where a fin ends.
        shared = np.minimum(conductivity_times_section[1:], conductivity_times_section[:-1])
        return areas, shared / np.diff(self.positions)[:, None]

    def _assemble_interfaces(self) -> tuple[Floats, Floats]:
        """The conductances between fins, and the area of each node that no other layer covers."""
        case = self._case
        pairs = [(lower, upper) for lower in case.slabs for upper in case.slabs if lower.carries(upper)]
        if case.core:
            top_half, bottom_half = case.pieces(CORE)
            pairs.append((top_half, bottom_half))

        between = np.zeros((*self._shape, len(self.fins)))
        exposed_areas = self.areas.copy()
        for lower, upper in pairs:
            i = self._fin_of(lower)
            j = self._fin_of(upper)
            lengths = np.minimum(self._lengths_within(lower.x), self._lengths_within(upper.x))
            shared_areas = lengths * self._solid_width(lower, intersection(lower.y, upper.y))
            conductances = shared_areas / (self._half_resistances[i] + self._half_resistances[j])
            between[:, i, j] += conductances
            between[:, j, i] += conductances
            if lower.face == upper.face:
                exposed_areas[:, i] -= shared_areas
        return between, exposed_areas

    def _assemble_ambient(self, exposed_areas: Floats) -> Floats:
        """The conductances to the ambient: its film, in series with half of each fin."""
        ambient = self._case.ambient
        film_coefficient = peak(ambient.film_coefficient) if ambient else 0.0
        return exposed_areas * film_coefficient / (1 + film_coefficient * self._half_resistances)

    def _assemble_loads(self) -> Floats:
        """The heat from the ambient and the heaters."""
        case = self._case
        loads = np.zeros(self._shape)
        if case.ambient:
            loads += self.to_ambient * (initial(case.ambient.temperature) - case.coolant_temperature)
        for heater in case.heaters:
            for footprint in case.footprints(heater):
                fin = self.fins.index((heater.on, footprint.face))
                lengths = self._lengths_within(footprint.x)
                loads[:, fin] += peak(heater.power) * lengths / lengths.sum()
        return loads

    def _assemble_tube_contacts(self) -> tuple[Floats, Floats]:
        """The lengths of contact with the tubes, and the spreading resistances."""
        centres = np.array(self._case.tubes.centres)
        contact_lengths = np.zeros((*self._shape, len(centres)))
        spreading = np.zeros(len(self.fins))
        for slab in self._case.cooled_slabs:
            fin = self._fin_of(slab)
            is_under = (slab.y[0] < centres) & (centres < slab.y[1])
            contact_lengths[:, fin, is_under] += self._lengths_within(slab.x)[:, None]
            if is_under.any() and not spreading[fin]:  # the first piece of a layer stands for them all
                # The tubes are in parallel, so each has their joint resistance times their number.
                spreading[fin] = is_under.sum() * self._spreading_resistance(slab, centres[is_under])
        return contact_lengths, spreading

    def _spreading_resistance(self, base: Slab, centres: Floats) -> float:
        """The resistance times length, in K m/W, from the middle of a cooled slab to its tubes at y = `centres`."""
        case = self._case
        covered_areas: dict[str, float] = {}
        for slab in case.slabs:
            if slab.face == base.face and slab.z[0] >= base.z[0]:
                area = overlap(slab.x, base.x) * overlap(slab.y, base.y)
                covered_areas[slab.name] = covered_areas.get(slab.name, 0.0) + area

        # The layers that cover most of the slab carry heat sideways with it.
        layers = []
        for name, area in covered_areas.items():
            if area > base.area / 2:
                _, k_y, k_z = case.conductivities[name]
                layers.append((case.pieces(name)[0].thickness, k_y, k_z))
        width = span_length(base.y)
        sideways = strip_resistance(width, centres - midpoint(base.y), case.tubes.face_width, layers)
        through = self._half_resistances[self._fin_of(base)] / width
        return float(sideways + through)

    def _check_every_fin_is_cooled(self) -> None:
        is_cooled = self.contact_lengths.any(axis=(0, 2))
        are_linked = self.between.any(axis=0)
        for _ in self.fins:  # each pass reaches one fin further from the tubes
            is_cooled = is_cooled | are_linked[:, is_cooled].any(axis=1)
        if not is_cooled.all():
            raise SolveError(
                "the resistance network has no path from one of the layers to a tube. Use `coolfem run`."
            )

    def _assemble_coolant_weights(self, circuits: Circuits | None) -> tuple[Floats, Floats]:
        """The weights of the segments and of the stations. A coolant of fixed temperature has one of each."""
        case = self._case
        shape = (len(self.positions), len(case.tubes.centres))
        if not circuits:
            return np.ones((*shape, 1)), np.ones((*shape, 1))

        segment_weights = np.zeros((*shape, circuits.segment_count))
        station_weights = np.zeros((*shape, circuits.station_count))
        for route in case.routes:
            passage = circuits.passages[route.name]
            segments = circuits.segments[route.name]
            stations = circuits.stations[route.name]
            for leg, number in enumerate(route.tubes):
                distances = tubes.distance_from_inlet(case, route, leg, self._slice_ends)
                starts = np.minimum(distances[1:], distances[:-1])
                ends = np.maximum(distances[1:], distances[:-1])
                # The fraction of each slice that lies upstream of each end of a segment.
                upstream = (passage.channel.ends - starts[:, None]) / (ends - starts)[:, None]
                segment_weights[:, number - 1, segments] = np.diff(np.clip(upstream, 0, 1))
                station_weights[:, number - 1, stations] = passage.interpolation((starts + ends) / 2)
        return segment_weights, station_weights

    def _fin_of(self, slab: Slab) -> int:
        return self.fins.index((slab.name, slab.face))

    def _lengths_within(self, span: Interval) -> Floats:
        """The length of each slice that lies within a span of x, in m, and zero for the others."""
        is_inside = (self.positions > span[0]) & (self.positions < span[1])
        return np.where(is_inside, np.diff(self._slice_ends), 0.0)

    def _solid_width(self, slab: Slab, span: Interval) -> float:
        """The width of material, in m, in a span across a slab. Flat tubes take their width out of the core."""
        case = self._case
        width = span_length(span)
        if case.core and case.tubes.contact_width and slab.name == CORE:
            width -= sum(overlap(span, strip) for strip in case.tubes.strips)
        return max(width, 1e-9 * case.width)


def _slice_ends(case: Ladder) -> Floats:
    """The x of the ends of the slices, in m. They are graded from every end of a slab or a heater."""
    edges = [x for slab in case.slabs for x in slab.x]
    for heater in case.heaters:
        edges += [x for footprint in case.footprints(heater) for x in footprint.x]
    finest = min(case.length / 300, 1e-3)
    anchors = [(x, finest) for x in distinct(edges)]
    return graded_lines(edges, anchors, growth=0.25, largest=case.length / 24)
