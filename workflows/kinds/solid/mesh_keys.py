"""The `[mesh]` table of a solid case."""

from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import PlainValidator, StrictBool, model_validator

from coolfem.errors import InputError, locate_error, within_table
from coolfem.geometry.io import can_remesh, input_files
from coolfem.geometry.io.files import format_of, scale_of
from coolfem.geometry.io.script_parameters import require_used
from coolfem.units import Measure, Quantity, parse_quantity, parse_unit
from coolfem.workflows.case.quantities import Area, Distance, Length
from coolfem.workflows.case.schema import InputFile, Section, default
from coolfem.workflows.kinds.solid.script_values import ScriptTable


def _unit_of_length(typed: Any) -> Quantity:
    """The length of the unit that was typed, in m."""
    if not isinstance(typed, str) or not typed.strip():
        raise InputError('must be a unit of length, such as "mm".')
    parse_unit(typed, Measure.LENGTH)
    return parse_quantity(f"1 {typed}", Measure.LENGTH)


def _names_of_bodies(typed: Any) -> tuple[str, ...]:
    names = typed if isinstance(typed, list | tuple) else [typed]
    if any(type(name) not in (str, int) or name == "" for name in names):
        raise InputError('must be a list of the names of bodies, such as ["label", "screw_*"].')
    return tuple(map(str, names))


_Bodies = Annotated[
    tuple[str, ...], PlainValidator(_names_of_bodies, json_schema_input_type=list[str | int] | str | int)
]
NEEDS_CAD = "cannot change a finished mesh. Remove it, or give the CAD file."


class MeshKeys(Section):
    """The file that holds the part, and how the part is meshed."""

    file: InputFile | None = None
    """A CAD file, a Gmsh script or a finished mesh. A case with [[shapes]] needs none."""
    unit: Annotated[float, PlainValidator(_unit_of_length, json_schema_input_type=str)] | None = None
    """The file's unit of length, such as "mm". Every format needs it but STEP and IGES, which state their own."""
    parameters: ScriptTable | None = None
    """Values for the variables of a Gmsh script. Lengths reach it in `unit`, and angles in radians."""
    name: str | None = None
    """Which mesh to read, from a MED file that holds several."""
    facet_file: InputFile | None = None
    """The second file of an XDMF pair, which holds the facets' tags."""
    size: Length | None = None
    """The largest cell of CAD, a script or shapes. By default, a tenth of the diagonal, or a script's own size."""
    axisymmetric: StrictBool = False
    """Turn a flat mesh about its y axis, with x as the radius. Powers are then those of the whole turn."""
    depth: Length | None = None
    """The thickness of a planar part. By default, 1 m."""
    area: Area | None = None
    """The section of a part that is a line. By default, 1 m^2."""
    merge_tolerance: Distance = default("0.1 um")
    """Gaps and overlaps between parts up to this are closed, and the parts bonded."""
    priority: _Bodies = ()
    """Bodies of CAD in order: an earlier one keeps a larger overlap. Those not listed come last. * matches any
    letters. A script needs SetFactory("OpenCASCADE") for it."""
    omit: _Bodies = ()
    """Bodies to leave out, or groups of a finished mesh. * matches any letters."""
    defeature: Length | None = None
    """Holes of a smaller diameter, fillets of a smaller radius and shallower lettering are removed from CAD. A script
    needs SetFactory("OpenCASCADE") for it."""

    @property
    def files(self) -> list[Path]:
        """Every file that reading the part opens."""
        return [found for file in (self.file, self.facet_file) if file for found in input_files(file)]

    @property
    def is_meshed_here(self) -> bool:
        """Whether the part is CAD, a script or shapes, and not a finished mesh."""
        return self.file is None or can_remesh(self.file)

    @property
    def script_values(self) -> tuple[tuple[str, float], ...]:
        """The `parameters` as the script gets them."""
        return self.parameters.in_unit(float(self.unit)) if self.parameters and self.unit else ()

    @model_validator(mode="after")
    def _check_file(self) -> Self:
        if self.file is None:
            for key in ("parameters", "name", "facet_file"):
                if getattr(self, key) is not None:
                    raise InputError("does nothing without mesh.file. Remove it, or give the file.", key)
            return self
        with locate_error("file"):
            input_files(self.file)
        if self.facet_file:
            with locate_error("facet_file"):
                input_files(self.facet_file)
            if (format_of(self.file), format_of(self.facet_file)) != ("xdmf", "xdmf"):
                raise InputError("is for a pair of XDMF files. Remove it.", "facet_file")
        if self.name is not None and format_of(self.file) != "med":
            raise InputError("is for a MED file that holds several meshes. Remove it.", "name")
        with locate_error("unit"):
            scale_of(self.file, self.unit)
        for key in ("size", "priority", "defeature"):
            if getattr(self, key) and not self.is_meshed_here:
                raise InputError(NEEDS_CAD, key)
        if self.parameters:
            with within_table("parameters"):
                if format_of(self.file) != "geo" or not self.is_meshed_here:
                    raise InputError(
                        "is for a .geo script that builds the part. Remove it; to vary other CAD, add [[shapes]]."
                    )
                require_used(self.file, self.parameters)
        return self
