"""The `photon-absorber` kind: a metal block with porous channels, under a beam at a grazing angle."""

from coolfem.workflows.kinds.photon_absorber.answer import solve
from coolfem.workflows.kinds.photon_absorber.estimate import compare, describe, estimate
from coolfem.workflows.kinds.photon_absorber.figures import results
from coolfem.workflows.kinds.photon_absorber.model import mesh
from coolfem.workflows.kinds.photon_absorber.schema import PhotonAbsorber
from coolfem.workflows.model.kind import Kind

KIND = Kind(PhotonAbsorber, results, describe, estimate, solve, compare, mesh)
