"""A solid case as a thermal model: the file's mesh and its materials. The features add all the rest."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from coolfem.errors import InputError
from coolfem.geometry.io.files import facet_files_beside, format_of
from coolfem.geometry.mesh.true_shape import with_likely_shape
from coolfem.solvers.heat import Conductor
from coolfem.workflows.kinds.solid.meshing import Part, part_at
from coolfem.workflows.kinds.solid.schema import Solid
from coolfem.workflows.kinds.solid.spots import spots_of
from coolfem.workflows.model.kind import extend
from coolfem.workflows.model.thermal_model import Analysis, ThermalModel
from coolfem.workflows.results.outcome import Outcome


def build(case: Solid, level: int) -> ThermalModel:
    """The part at a level, with no conditions on it yet."""
    return _model_of(case, sized_part(case, level), level)


def sized_part(case: Solid, level: int) -> Part:
    """The part at a level. If it is meshed here, its cells are small under its narrow loads."""
    first = case.accuracy.refinement
    return part_at(case, level, spots_of(case, lambda: _model_of(case, part_at(case, first), first)))


def _model_of(case: Solid, part: Part, level: int) -> ThermalModel:
    if not part.source.boundaries:
        _require_facet_file(case)
    return ThermalModel(
        part.mesh if part.mesh.true_shape else with_likely_shape(part.mesh),
        [Conductor(name, material) for name, material in case.solids.items()],
        terms=[],
        degree=part.degree,
        depth=part.depth,
        report=partial(_with_assumptions, case, part.source.notes),
        groups=part.source,
        hint=" ".join(str(gap) for gap in part.audit.near_contacts[:3]),
        locally_refinable=True,
        by_degree=True,
        keeps_mesh=not part.remeshed,
        mesh_level=max(level, case.accuracy.refinement + 1),
    )


def coarsest_model(case: Solid) -> ThermalModel:
    """The first model of a run, with its features in: for the estimate, and for `check`."""
    return extend(build(case, case.accuracy.refinement), case.features)


def _require_facet_file(case: Solid) -> None:
    """Refuse a boundary that names a group of an XDMF mesh which has none: its facets are often in a second file."""
    file = case.mesh.file
    if file is None or format_of(file) != "xdmf":
        return
    for boundary in case.boundaries:
        takes_what_is_left = boundary.remaining or (boundary.on and boundary.select is None)
        if not (takes_what_is_left or boundary.by_position):
            others = ", ".join(other.name for other in facet_files_beside(file))
            raise InputError(
                f"it names a group, and {file.name} tags no facets. If they are in a second file, give "
                f"that as mesh.facet_file{f' (perhaps one of {others})' if others else ''}. Or select by position.",
                f"boundaries.{boundary.name}.{boundary.selection_key}",
            )


def _with_assumptions(case: Solid, notes: Sequence[str], analysis: Analysis, outcome: Outcome) -> Outcome:
    model, mesh = analysis.model, analysis.model.mesh
    texts = ["Outer faces that no boundary takes are adiabatic.", *notes]
    if "merge_tolerance" in case.mesh.model_fields_set:
        texts.append(
            f"Gaps and overlaps up to {case.mesh.merge_tolerance * 1e6:g} µm are closed (mesh.merge_tolerance)."
        )
    if len(case.regions) > 1:
        texts.append("Regions that touch are bonded perfectly, except where a contact is listed.")
    if bonds := model.bonds():
        area = model.weight * bonds.rule(mesh, 2)[1].sum()
        texts.append(f"Faces whose meshes do not match are bonded perfectly, over {area:.4g} m².")
    if mesh.dimension == 2 and not mesh.axisymmetric:
        texts.append(
            f"The planar part is {model.depth:g} m deep (mesh.depth), and its two flat faces are adiabatic."
        )
    if mesh.dimension == 1 and mesh.axisymmetric:
        texts.append("The cylinder is 1 m long.")
    elif mesh.dimension == 1:
        texts.append(f"The bar has a section of {model.depth:g} m² (mesh.area).")
    texts.append(f"The errors compare elements of degree {model.degree - 1} and {model.degree} on one mesh.")
    if mesh.true_shape:
        how = "the CAD's faces" if mesh.true_shape.exact else "arcs through their nodes"
        texts.append(f"The errors include how far the curved cells may lie from {how}.")
    elif mesh.reference.order == 1 and mesh.dimension > 1:
        texts.append(
            "The cells have straight edges. If the part is curved, the errors leave out what those miss."
        )
    return replace(outcome, assumptions=[*texts, *outcome.assumptions])
