"""The `porous-tube` kind: flow and heat in a tube with a conductive mesh insert."""

from coolfem.workflows.kinds.porous_tube.answer import solve
from coolfem.workflows.kinds.porous_tube.estimate import compare, describe, estimate
from coolfem.workflows.kinds.porous_tube.figures import results
from coolfem.workflows.kinds.porous_tube.regimes import check
from coolfem.workflows.kinds.porous_tube.schema import PorousTube
from coolfem.workflows.kinds.porous_tube.sizing import mesh
from coolfem.workflows.model.kind import Kind

KIND = Kind(PorousTube, results, describe, estimate, solve, compare, mesh, check)
