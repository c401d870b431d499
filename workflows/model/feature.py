"""What a feature is: one capability, written once, that works on every thermal model."""

from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, ClassVar, Literal, NamedTuple

from coolfem.units import Measure
from coolfem.workflows.case.schema import Case
from coolfem.workflows.model.thermal_model import Analysis, ThermalModel
from coolfem.workflows.results.outcome import Outcome
from coolfem.workflows.results.sketch import Mark

if TYPE_CHECKING:
    from coolfem.solvers.heat.system import System
    from coolfem.solvers.heat.transient.record import Monitor

type Extent = Literal["whole", "mean", "point", "probe", "gradient"]
"""What a result is read from: an integral or a balance; a mean over one part or face; one point or moment; a point
that the user chose; the slope at a point."""


class Reading(NamedTuple):
    """How a result is read from a solution. That decides how regularly it converges, and so how its error is found."""

    extent: Extent = "whole"
    follows: str = ""  # a result that it is worked out from or lies beside, and whose surroundings it shares


MEAN = Reading("mean")
AT_A_POINT = Reading("point")
AT_A_PROBE = Reading("probe")
GRADIENT = Reading("gradient")


class ResultName(NamedTuple):
    """A result that a feature may give."""

    name: str
    measure: Measure
    owner: str = ""  # the key of the table whose name it is made from, if a user chose that name
    monitored: bool = True  # whether it is read at every step of a transient
    watched: bool = True  # whether its error may call for a finer mesh, unless the case asks about it
    leads: bool = False  # whether it is shown before the kind's own results
    reading: Reading = Reading()


class Feature[C: Case]:
    """A feature of one case. Every hook has a default that does nothing. They are listed in the order of a run."""

    def __init__(self, case: C) -> None:
        self.case = case

    def results(self) -> Iterable[ResultName]:
        """Every result that it may give, in the order of showing."""
        return ()

    def check(self, results: Mapping[str, ResultName]) -> None:
        """Refuse keys that do not fit the `results` of the whole case. It is called when the case is read."""

    @property
    def changes(self) -> Sequence[str]:
        """The keys by which it changes the temperatures. A kind's estimate does not know of them unless it says so."""
        return ()

    @property
    def breaks_symmetry(self) -> bool:
        """Whether it may act differently on the two sides of a plane of symmetry, so that all must be meshed."""
        return False

    @property
    def needs_mesh(self) -> bool:
        """Whether it has keys that only the mesh can check, so that `coolfem check` must build the model."""
        return False

    def extend(self, model: ThermalModel) -> ThermalModel:
        """The model with its terms added. It refuses what does not fit the mesh."""
        return model

    def describe(self, model: ThermalModel) -> Mapping[str, str]:
        """Derived facts that help to spot a wrong input, by label."""
        return {}

    def marks(self, model: ThermalModel) -> Iterable[Mark]:
        """What the picture of the finished model shows of it. It is called on the first rank alone."""
        return ()

    def monitor(self, model: ThermalModel, system: "System") -> "Monitor | None":
        """The function that reads its figures from a steady state, or from each step. The last are its results."""
        return None

    def report(self, analysis: Analysis) -> Outcome:
        """Its tables, plots and assumptions; and any result that is not simply the monitor's last figure."""
        return Outcome({})

    def conclude(self, analysis: Analysis, outcome: Outcome) -> Outcome:
        """The `outcome` of all features and of the kind, with what follows from it and does not act back on it."""
        return outcome


class CaseWithFeatures(Case):
    """A case that has a thermal model."""

    ESTIMATED: ClassVar[tuple[str, ...]] = ()
    """The features' keys that the kind's estimate takes into account."""
    MONITORED: ClassVar[tuple[str, ...]] = ()
    """The kind's own results that its model's monitor reads at every step."""

    @property
    def features(self) -> Sequence[Feature]:
        """Its features, in the order in which they extend the model."""
        return ()

    @property
    def keeps_symmetry(self) -> bool:
        """Whether its features let the kind mesh one side of a plane of symmetry."""
        return not any(feature.breaks_symmetry for feature in self.features)

    @property
    def beyond_estimate(self) -> list[str]:
        """The keys that change the temperatures, and that the kind's estimate leaves out."""
        keys = [key for feature in self.features for key in feature.changes]
        return [key for key in dict.fromkeys(keys) if key not in self.ESTIMATED]
