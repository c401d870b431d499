"""`beam` on a boundary: its term, and what becomes of its power."""

from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING, override

from coolfem.errors import InputError, warn, within_table
from coolfem.geometry.mesh import Points
from coolfem.runtime.lazy import lazy_import
from coolfem.units import Measure
from coolfem.workflows.case.varying import as_factor, peak
from coolfem.workflows.features.boundaries.beam_keys import BeamTable
from coolfem.workflows.features.boundaries.schema import BoundaryKeys
from coolfem.workflows.features.boundaries.terms import BEAM
from coolfem.workflows.model.feature import Feature, ResultName
from coolfem.workflows.model.thermal_model import Analysis, ThermalModel
from coolfem.workflows.results.outcome import Outcome

if TYPE_CHECKING:
    from coolfem.solvers.heat.terms import beams as beam_terms
else:  # a case without a beam starts sooner without it
    beam_terms = lazy_import("coolfem.solvers.heat.terms.beams")

_MUCH = 0.01  # of a beam's power
_NOTHING = 1e-9  # of its power too


class Beams(Feature[BoundaryKeys]):
    """Gives the power of each beam by its fate. Of a beam that varies in time, they are those at its peak."""

    @property
    def _beams(self) -> dict[str, BeamTable]:
        return {boundary.name: boundary.beam for boundary in self.case.boundaries if boundary.beam}

    @override
    def results(self) -> Iterator[ResultName]:
        """Beams.

        - `<boundary>_absorbed_power` [W]: The power that the beam puts in. These four results sum to the beam's
          `power`, at its peak if it varies in time.
        - `<boundary>_intercepted_power` [W]: The power that strikes other faces first, which shadow the boundary or
          lie beside it. It is not put in.
        - `<boundary>_missed_power` [W]: The power that passes the part by. If under 0.01 % of the beam fails to land,
          all of that counts here.
        - `<boundary>_transmitted_power` [W]: With an `absorption_length`, the power that enters the part and leaves
          it again.
        """
        for name, keys in self._beams.items():
            for fate in _fates_of(keys):
                owner = f"boundaries.{name}"
                yield ResultName(f"{name}_{fate}_power", Measure.POWER, owner, monitored=False, watched=False)

    @property
    @override
    def breaks_symmetry(self) -> bool:
        return bool(self._beams)

    @override
    def extend(self, model: ThermalModel) -> ThermalModel:
        places = self.case.boundary_places(model.mesh)
        for name, keys in self._beams.items():
            with within_table(f"boundaries.{name}.beam"):
                beam = keys.beam_in(model.mesh)
                if model.symmetry.mirrors:
                    raise InputError(
                        "needs the whole part, and this kind of case meshes only one side of it."
                    )
                power, history = as_factor(keys.power)
                term = beam_terms.BeamSource(
                    f"{name} {BEAM}",
                    places[name],
                    history=history,
                    beam=beam,
                    beam_power=power,
                    absorption_length=keys.absorption_length,
                )
                # Where the rays land is known without following them into the part.
                on_surface = replace(term, absorption_length=None) if keys.absorption_length else term
                _check_fates(name, on_surface.fates(model, _MUCH))
            model = model.with_terms(term)
        return model

    @override
    def describe(self, model: ThermalModel) -> dict[str, str]:
        return {f"beam on {name}": _described(keys, term, model) for name, keys, term in self._terms(model)}

    @override
    def report(self, analysis: Analysis) -> Outcome:
        model = analysis.model
        values: dict[str, float] = {}
        assumptions = []
        for name, keys, term in self._terms(model):
            fates = term.fates(model)
            values |= {
                f"{name}_{fate}_power": peak(keys.power) * getattr(fates, fate) for fate in _fates_of(keys)
            }
            assumptions.append(f'The beam on "{name}" is {_described(keys, term, model)}.')
        if self._beams:
            assumptions.append(
                "A beam's rays are parallel, and come from far away. None is reflected or scattered."
            )
        if any(keys.absorption_length for keys in self._beams.values()):
            assumptions.append("A beam has one absorption length, in every region that it passes through.")
        return Outcome(values, assumptions=assumptions)

    def _terms(self, model: ThermalModel) -> Iterator[tuple[str, BeamTable, "beam_terms.BeamSource"]]:
        terms = {term.name: term for term in model.terms_of(beam_terms.BeamSource)} if self._beams else {}
        return ((name, keys, terms[f"{name} {BEAM}"]) for name, keys in self._beams.items())


def _fates_of(keys: BeamTable) -> list[str]:
    return [fate for fate in beam_terms.Fates._fields if keys.absorption_length or fate != "transmitted"]


def _check_fates(name: str, fates: "beam_terms.Fates") -> None:
    if fates.absorbed < _NOTHING:
        cause = (
            "It strikes other faces of the part first"
            if fates.intercepted > _MUCH
            else "It passes the part by"
        )
        raise InputError(
            f"none of it lands on the boundary. {cause}. Check its centre, and that direction is the way it travels."
        )
    if fates.missed > _MUCH:
        warn(f'{fates.missed:.1%} of the beam on "{name}" misses the part, and is left out.')
    if fates.intercepted > _MUCH:
        warn(
            f'{fates.intercepted:.1%} of the beam on "{name}" strikes other faces, which shadow that boundary or lie '
            "beside it. That heat is left out, so the real part is hotter. To put it in, select those faces too."
        )


def _described(keys: BeamTable, term: "beam_terms.BeamSource", model: ThermalModel) -> str:
    """The beam's shape and its peak flux, so that a size along the wrong axis shows."""
    beam, key = term.beam, keys.size_key
    typed = getattr(keys, key)
    if model.mesh.dimension == 3:
        sizes = " and ".join(
            f"{1e3 * size:.4g} mm along {_vector(axis)}"
            for size, axis in zip((2 * typed)[:2], beam.axes, strict=False)
        )
    else:
        sizes = f"{1e3 * typed[0]:.4g} mm"
    shape = {"gaussian": "Gaussian", "flat": "flat", "disc": "a flat disc"}[beam.section]
    flux = 1e-6 * term.peak_flux(model) * term.highest_factor
    return f"{shape}, with a {key} of {sizes}; across it the flux is at most {flux:.4g} W/mm^2"


def _vector(axis: Points) -> str:
    signed = axis if axis[abs(axis).argmax()] > 0 else -axis
    return f"({', '.join(f'{round(each, 3):zg}' for each in signed)})"
