"""The hottest point and the highest heat flux round a channel's bore, read at and between the nodes of its wall."""

import numpy as np

from coolfem.analytic.channel.marching import Marched
from coolfem.arrays import Floats
from coolfem.hydraulics.faces import WettedFaces
from coolfem.solvers.heat.channels.wall_nodes import Wall

_TOUCHING = 1e-6  # the share of a node's area below which it reaches a segment by rounding alone


def wetted_faces(
    wall: Wall, temperature: Floats, marched: Marched, flux: Floats, remembered: Floats
) -> WettedFaces:
    """The faces of one passage, whose nodes on this rank have this `temperature`, in K. Call it on every rank.

    Each segment has a mean `flux` into the coolant, in W/m^2, and a reference that is `remembered` kelvin above the
    bulk.
    """
    passage = wall.passage
    bulk = marched.bulk_temperature[1:-1]
    boiling_points = marched.wall.boiling_point
    face_flux, slope = wall.flux(temperature)
    # Each node stands for the peak beside it. The film may jump between cells, so the flux is not interpolated.
    hotter, more_excess = wall.rises(temperature)
    wetted = temperature + hotter - passage.wall_resistance * (face_flux + slope * hotter)
    face_flux = face_flux + np.maximum(slope, 0.0) * more_excess

    excess = remembered + _mean_rise(wall, temperature, flux)
    hottest = _peaks(wall, wetted, bulk + excess)
    peak_flux = _peaks(wall, face_flux / passage.wetted_share, flux)
    # The boiling point is not known above the critical pressure, which a channel may fall through.
    superheat = np.nan_to_num(wetted - np.interp(wall.positions, passage.stations, boiling_points), nan=-1e30)
    margin = -_peaks(wall, superheat, np.nan_to_num(bulk + excess - boiling_points[1:-1], nan=-1e30))
    return WettedFaces(excess, hottest, peak_flux, np.where(np.isnan(boiling_points[1:-1]), np.nan, margin))


def _mean_rise(wall: Wall, temperature: Floats, flux: Floats) -> Floats:
    """The wetted face above the reference, in K, as a mean over each segment, whose mean `flux` is in W/m^2."""
    passage, pairs = wall.passage, wall.boiling
    rises = temperature[pairs.nodes] - wall.segment_reference[pairs.segments]
    rises -= passage.wall_resistance * wall.pair_flux(temperature)
    mine = [
        pairs.total(rises),
        wall.segment_areas,
        np.abs(pairs.total(pairs.tangent.any(axis=0).astype(float))),
    ]
    integral, area, boiling_area = wall.comm.allreduce(np.array(mine))
    # Without boiling the film is linear, and its own law is free of the mesh's smoothing.
    film_resistance = passage.wetted_share * (1 / wall.segment_conductance - passage.wall_resistance)
    return np.asarray(
        np.divide(integral, area, out=flux * film_resistance, where=(boiling_area > 0) & (area > 0))
    )


def _peaks(wall: Wall, values: Floats, means: Floats) -> Floats:
    """The highest of the nodes' `values` round each segment, which has these `means`.

    A segment may be shorter than a cell, and so hold no node of the crown. It therefore takes the nodes of all its
    cells, less the change in the mean between their place and its own.
    """
    pairs = wall.boiling
    channel = wall.passage.channel
    touching = pairs.shares > _TOUCHING
    nodes, segments = pairs.nodes[touching], pairs.segments[touching]
    middles = wall.passage.stations[1:-1]
    mine = np.full((3, len(means)), -np.inf)
    np.maximum.at(mine[0], segments, values[nodes])
    np.maximum.at(mine[1], segments, (values - np.interp(wall.positions, middles, means))[nodes])
    is_own = channel.segment_at(wall.positions)[nodes] == segments
    # A node on the upstream edge of the lining lies in a segment that it gives no heat to.
    is_own |= ~np.isin(nodes, nodes[is_own])
    np.maximum.at(mine[2], segments[is_own], values[nodes[is_own]])
    in_reach, above_mean, within = np.max(wall.comm.allgather(mine), axis=0)
    peaks = np.maximum(np.minimum(in_reach, means + above_mean), within)
    return np.asarray(np.where(np.isfinite(peaks), peaks, means))
