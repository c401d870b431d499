"""The plain bores as coolant channels, without a mesh."""

import math

import numpy as np

from coolfem.hydraulics.passages import Circuits, Passage
from coolfem.workflows.features.channels.schema import circuits, duct
from coolfem.workflows.kinds.photon_absorber.schema import PhotonAbsorber

SEGMENTS = 24  # of each plain bore


def bore_circuits(case: PhotonAbsorber) -> Circuits:
    """The bores in parallel, as they are at time 0."""
    lengths = np.full(SEGMENTS, case.block.length / SEGMENTS)
    channel = duct(case.bores[0].bore, lengths, math.pi * case.channels.diameter, 0.0, ())
    passages = {bore.name: Passage(bore.name, channel) for bore in case.bores}
    return circuits(case.coolant, case.bores, passages).at(0.0)
