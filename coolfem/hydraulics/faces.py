"""What is known of the wetted faces of channels: their temperatures, and their heat fluxes."""

from collections.abc import Mapping
from dataclasses import dataclass

from coolfem.arrays import Floats


@dataclass(frozen=True, eq=False)
class WettedFaces:
    """One entry for each segment of all passages. One that no face lines has the bulk's temperature, and no flux."""

    excess: Floats  # K: the wall above the bulk, as a mean round the bore
    hottest: Floats  # K, round the bore
    peak_flux: Floats  # W/m^2, round the bore
    saturation_margin: Floats  # K: the least boiling point minus wall; NaN without a boiling point


@dataclass(frozen=True, eq=False)
class WallFlux:
    """The fluxes about which a steady solve linearises its boiling walls."""

    local: Mapping[str, Floats]  # W/m^2, by passage: from this rank's nodes into each of their segments
    convected: Floats  # W, by segment: the part of its heat that does not go by boiling
