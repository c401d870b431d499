"""The centre line of a pipe or of a coolant channel: straight pieces, with sharp corners or with bends."""

import math
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from coolfem.arrays import Floats
from coolfem.geometry.mesh import Points

ROUNDING = 1e-9  # of a length; or an angle, in rad
_CHORD_TURN = math.radians(10)  # of the chords that stand for a bend


def unit(vector: Points) -> Points:
    """The vector of length 1 in the same direction."""
    return np.asarray(vector / np.linalg.norm(vector))


def angle_between(first: Points, second: Points) -> float:
    """Between two unit vectors, in rad. Unlike an arc cosine, it is exact near 0 and near pi."""
    return 2 * math.atan2(np.linalg.norm(first - second), np.linalg.norm(first + second))


@dataclass(frozen=True, eq=False)
class Straight:
    """A straight piece."""

    start: Points
    end: Points
    turn = 0.0

    @cached_property
    def length(self) -> float:
        """In m."""
        return math.dist(self.start, self.end)

    def direction(self, along: float) -> Points:
        """The unit tangent at a distance from the start, in m."""
        return (self.end - self.start) / self.length

    def at(self, along: Floats) -> Points:
        """The points at these distances from the start, in m."""
        return self.start + along[:, None] * self.direction(0)

    def along(self, points: Points) -> Floats:
        """For each point, how far from the start the nearest point of the endless line is, in m."""
        return np.asarray((points - self.start) @ self.direction(0))


@dataclass(frozen=True, eq=False)
class Bend:
    """An arc about `centre`. It leaves `start` in the direction `heading`, and turns by `turn` rad."""

    start: Points
    heading: Points
    centre: Points
    turn: float

    @cached_property
    def radius(self) -> float:
        """In m."""
        return math.dist(self.start, self.centre)

    @property
    def length(self) -> float:
        """In m."""
        return self.radius * self.turn

    @property
    def end(self) -> Points:
        """Its last point."""
        return np.asarray(self.at(np.array([self.length]))[0])

    @property
    def axis(self) -> Points:
        """The unit vector about which it turns anticlockwise."""
        return np.cross(self._outward, self.heading)

    @cached_property
    def _outward(self) -> Points:
        return (self.start - self.centre) / self.radius

    def direction(self, along: float) -> Points:
        """The unit tangent at a distance from the start, in m."""
        angle = along / self.radius
        return math.cos(angle) * self.heading - math.sin(angle) * self._outward

    def at(self, along: Floats) -> Points:
        """The points at these distances from the start, in m."""
        angles = along[:, None] / self.radius
        return np.asarray(
            self.centre + self.radius * (np.cos(angles) * self._outward + np.sin(angles) * self.heading)
        )

    def along(self, points: Points) -> Floats:
        """For each point, how far from the start the nearest point of the whole circle is, in m."""
        arms = points - self.centre
        angles = np.arctan2(arms @ self.heading, arms @ self._outward)
        from_middle = (angles - self.turn / 2 + math.pi) % (2 * math.pi) - math.pi
        return np.asarray(self.radius * (from_middle + self.turn / 2))


type Piece = Straight | Bend


@dataclass(frozen=True, eq=False)
class CentreLine:
    """The line through `points`, given as rows in m. Its corners are rounded to `bend_radius`, unless that is 0."""

    points: Points
    bend_radius: float = 0.0

    @cached_property
    def legs(self) -> list[Straight]:
        """From each point to the next, without the bends."""
        return [Straight(start, end) for start, end in pairwise(self.points)]

    @cached_property
    def corners(self) -> Floats:
        """The angle between each leg and the next, in rad."""
        return np.array([angle_between(a.direction(0), b.direction(0)) for a, b in pairwise(self.legs)])

    def setbacks(self, radius: float) -> Floats:
        """For each point, how much of the legs beside it a bend of this radius takes. Both are in m."""
        return np.pad(radius * np.tan(self.corners / 2), 1)

    @cached_property
    def pieces(self) -> list[Piece]:
        """Its straight pieces and its bends, in order. Two bends may follow each other directly."""
        if not self.bend_radius:
            return list(self.legs)
        setbacks = self.setbacks(self.bend_radius)
        pieces: list[Piece] = []
        for number, leg in enumerate(self.legs):
            first, last = setbacks[number], leg.length - setbacks[number + 1]
            start, end = leg.at(np.array([first, last]))
            if last - first > ROUNDING * leg.length:
                pieces.append(Straight(start, end))
            if number < len(self.corners) and self.corners[number] > ROUNDING:
                heading, following = leg.direction(0), self.legs[number + 1].direction(0)
                inward = unit(following - (following @ heading) * heading)
                pieces.append(
                    Bend(end, heading, end + self.bend_radius * inward, float(self.corners[number]))
                )
        return pieces

    @cached_property
    def lengths(self) -> Floats:
        """The length of each piece, in m."""
        return np.array([piece.length for piece in self.pieces])

    @property
    def sharp_turns(self) -> Floats:
        """The angle at which each piece meets the next, in rad."""
        return np.zeros(len(self.pieces) - 1) if self.bend_radius else self.corners

    def nearest(self, points: Points) -> tuple[Floats, Floats]:
        """For each point (m): the distance along the line to its nearest point, and the distance to it, in m."""
        along = np.zeros(len(points))
        away = np.full(len(points), np.inf)
        travelled = 0.0
        for piece in self.pieces:
            within = np.clip(piece.along(points), 0, piece.length)
            distance = np.linalg.norm(points - piece.at(within), axis=1)
            along = np.where(distance < away, travelled + within, along)
            away = np.minimum(distance, away)
            travelled += piece.length
        return along, away

    def locate(self, points: Points) -> Floats:
        """For each point (m): the distance along the line to its nearest point, in m."""
        return self.nearest(points)[0]

    def directions(self, along: Floats) -> Points:
        """The unit tangent at each of these distances along the line, in m."""
        starts = np.cumsum(self.lengths) - self.lengths
        numbers = np.maximum(np.searchsorted(starts, along, side="right") - 1, 0)
        return np.array(
            [self.pieces[n].direction(at - starts[n]) for n, at in zip(numbers, along, strict=True)]
        )

    @cached_property
    def chords(self) -> Points:
        """Points along it, between which it is nearly straight."""
        points = [self.points[:1]]
        for piece in self.pieces:
            count = max(math.ceil(piece.turn / _CHORD_TURN), 1)
            points.append(piece.at(np.linspace(0, piece.length, count + 1)[1:]))
        return np.concatenate(points)

    def distance_to(self, other: "CentreLine") -> float:
        """The least distance between the two lines, in m."""
        return min(float(segment_distances(*chord, other.chords).min()) for chord in pairwise(self.chords))

    def closest_approach(self, apart: float) -> float:
        """The least distance between two of its chords that are over `apart` from each other along it, in m."""
        points = self.chords
        positions = np.append(0, np.cumsum(np.linalg.norm(np.diff(points, axis=0), axis=1)))
        least = math.inf
        for number, chord in enumerate(pairwise(points)):
            later = points[positions > positions[number + 1] + apart]
            if len(later) > 1:
                least = min(least, float(segment_distances(*chord, later).min()))
        return least


def segment_distances(start: Points, end: Points, chain: Points) -> Floats:
    """The least distance from one straight segment to each of those between the rows of `chain`.

    >>> segment_distances(np.zeros(2), np.array([4.0, 0]), np.array([[1.0, -1], [1, 2], [7, 2], [7, -4]]))
    array([0., 2., 3.])
    """
    step, steps, offsets = end - start, np.diff(chain, axis=0), start - chain[:-1]
    own, others, mixed = step @ step, (steps**2).sum(axis=1), steps @ step
    own_offset, other_offsets = offsets @ step, (offsets * steps).sum(axis=1)
    skew = own * others - mixed**2
    # The nearest points of the endless lines are brought within the segments, each in turn.
    is_skew = skew > 1e-12 * own * others
    shares = np.divide(mixed * other_offsets - own_offset * others, skew, np.zeros(len(steps)), where=is_skew)
    other_shares = np.clip((mixed * np.clip(shares, 0, 1) + other_offsets) / others, 0, 1)
    shares = np.clip((mixed * other_shares - own_offset) / own, 0, 1)
    return np.asarray(
        np.linalg.norm(offsets + shares[:, None] * step - other_shares[:, None] * steps, axis=1)
    )
