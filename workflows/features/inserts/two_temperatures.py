"""The wire of a two-temperature insert, as an overlay of the region "insert", which then holds the coolant alone."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import TYPE_CHECKING, override

from coolfem.errors import InputError
from coolfem.geometry.mesh.field import Field
from coolfem.geometry.mesh.overlay import with_overlay, without_overlay
from coolfem.runtime.lazy import lazy_import
from coolfem.solvers.heat import HeatSource, Region, Term
from coolfem.solvers.heat.terms.porous_matrix import PorousMatrix
from coolfem.units import Measure
from coolfem.workflows.features.inserts.filling import INSERT, WIRE
from coolfem.workflows.features.thermal_case import ThermalCase
from coolfem.workflows.model.feature import AT_A_POINT, Feature, ResultName
from coolfem.workflows.model.thermal_model import Analysis, ThermalModel
from coolfem.workflows.results.outcome import Outcome, View

if TYPE_CHECKING:
    from coolfem.solvers.heat import formulas
else:  # `check` starts sooner without it
    formulas = lazy_import("coolfem.solvers.heat.formulas")


def require_two_temperatures_fit(case: ThermalCase) -> None:
    """Refuse the features that a two-temperature insert cannot take."""
    if case.transient:
        raise InputError(
            '"two-temperature" is steady: its coefficients were fitted to steady films alone, which do not tell how '
            'fast the wire follows the coolant. Remove [transient], or take "one-temperature".',
            "insert.model",
        )
    for contact in case.contacts:
        if INSERT in contact.between:
            raise InputError(
                "does not say whether it joins the wire or the coolant of a two-temperature insert. Give "
                "insert.contact_conductance or insert.wall_film_coefficient instead.",
                f"contacts.{contact.name}.between",
            )


class Wire(Feature[ThermalCase]):
    """Adds the wire after every other feature has made its selections, so that none of them takes its faces."""

    @override
    def results(self) -> Iterator[ResultName]:
        """An insert with two temperatures.

        - `wire_max_temperature` [K]: The hottest point of the wire. The results of the region `insert`, and its
          probes, are the coolant's.
        - `field arrays` [various]: The field gains `wire_temperature`. Its `temperature` is the coolant's.
        """
        yield ResultName("wire_max_temperature", Measure.TEMPERATURE, reading=AT_A_POINT)

    @override
    def extend(self, model: ThermalModel) -> ThermalModel:
        (matrix,) = model.terms_of(PorousMatrix)
        return replace(
            model,
            mesh=with_overlay(model.mesh, INSERT, WIRE),
            conductors=[*model.conductors, matrix.conductor],
            terms=[_in_the_wire(term) for term in model.terms],
        )

    @override
    def report(self, analysis: Analysis) -> Outcome:
        return Outcome({"wire_max_temperature": analysis.peak(WIRE).temperature})


def with_wire_shown(outcome: Outcome) -> Outcome:
    """The outcome with the wire's temperature as an array of its field, in place of a region, and a view of it."""
    whole: Callable[[], Field | None] | None = outcome.field

    def field() -> Field | None:
        found = whole() if whole else None
        return without_overlay(found, INSERT, WIRE, "temperature") if found else None

    view = View("wire", "Temperature of the insert's wire", "wire_temperature", (INSERT,))
    return replace(outcome, field=field, views=[*outcome.views, view])


def _in_the_wire(term: Term) -> Term:
    """A load on the insert, such as a beam's, is absorbed by its metal."""
    if (
        isinstance(term, HeatSource | formulas.FormulaLoad)
        and isinstance(term.where, Region)
        and term.where.name == INSERT
    ):
        return replace(term, where=replace(term.where, name=WIRE))
    return term
