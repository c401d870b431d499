"""`orientation`: the directions of a region's material axes."""

import re
from typing import Annotated, Any, Self

import numpy as np
from pydantic import BeforeValidator, Field, model_validator

from coolfem.arrays import Floats
from coolfem.errors import InputError
from coolfem.geometry.mesh import Mesh
from coolfem.materials.solids import Material
from coolfem.materials.solids.axes import Axes, Cylinder, CylindricalAxes, perpendicular, turned_about
from coolfem.workflows.case.quantities import Angle, Direction, Point
from coolfem.workflows.case.schema import Section

_SQUARE = 0.01  # the largest cosine between two directions that count as being at right angles
_CYLINDER_WORDS = {
    "radial": [1, 0, 0],
    **{word: [0, 1, 0] for word in ("hoop", "circumferential", "tangential")},
    "axial": [0, 0, 1],
}
# The radial, the hoop and the axial direction in an axisymmetric mesh, whose own axis is y.
_IN_AXISYMMETRIC_MESH = np.array([[1.0, 0, 0], [0, 0, -1], [0, 1, 0]])


def _indices(typed: Any) -> Any:
    """Miller indices that are typed as text, such as "[1-10]" or "1 -1 0", as a list."""
    if not isinstance(typed, str):
        return typed
    text = typed.replace("−", "-").strip().strip("[]()<>{}").strip()
    indices = re.split(r"[\s,]+", text) if re.search(r"[\s,]", text) else re.findall(r"-?.", text)
    if len(indices) != 3 or not all(re.fullmatch(r"-?[0-9]+", index) for index in indices):
        raise InputError('must be three Miller indices, such as [1, -1, 0] or "1-10".')
    return [int(index) for index in indices]


_Vector = Annotated[Direction, Field(min_length=3)]
_Indices = Annotated[_Vector, BeforeValidator(_indices, json_schema_input_type=str | list[float])]


class MillerIndices(Section):
    """The directions of a cubic crystal that lie along two of the mesh's axes, or along all three."""

    x: _Indices | None = None
    """The crystal's direction along x."""
    y: _Indices | None = None
    """The crystal's direction along y."""
    z: _Indices | None = None
    """The crystal's direction along z. It is also the plane of a face that is normal to z."""

    @model_validator(mode="after")
    def _possible(self) -> Self:
        given = {key: getattr(self, key) for key in "xyz" if getattr(self, key) is not None}
        if len(given) < 2:
            raise InputError(
                "missing. Two directions fix a crystal, as in { x = [1, -1, 0], z = [1, 1, 1] }.",
                next(key for key in "xyz" if key not in given),
            )
        earlier: dict[str, Floats] = {}
        for key, indices in given.items():
            if not any(indices):
                raise InputError("must not be zero.", key)
            for other, direction in earlier.items():
                if abs(direction @ _unit(indices)) > _SQUARE:
                    raise InputError(f"must be at right angles to {other}. Correct one of them.", key)
            earlier[key] = _unit(indices)
        return self

    @property
    def rows(self) -> Floats:
        """The edges of the crystal's cube, in the mesh's axes."""
        given = (self.x, self.y, self.z)
        free = given.index(None) if None in given else 1
        first, second = _squared_up(given[free - 2], given[free - 1])
        in_crystal = np.roll([np.cross(first, second), first, second], free, axis=0)
        return np.asarray(in_crystal.T)


class CylinderTable(Section):
    """The line about which a material's axes turn."""

    axis: Direction | None = None
    """Its direction. By default z; or in an axisymmetric part, the part's own axis."""
    point: Point | None = None
    """A point on it. By default, the origin."""

    @model_validator(mode="after")
    def _possible(self) -> Self:
        if self.axis is not None and not any(self.axis):
            raise InputError("must not be zero.", "axis")
        return self

    def axes_in(self, mesh: Mesh, rows: Floats) -> Axes:
        """The axes in a mesh that have these radial, hoop and axial components."""
        axis = _unit(_padded(self.axis or (0, 0, 1)))
        point = _padded(self.point or ())
        if mesh.axisymmetric:
            # Its axis is the mesh's y, which a user may well think of as z.
            if point[0] or point[2] or np.abs(axis[1:]).max() < 1 - 1e-9:
                raise InputError(
                    "must be the axis of this axisymmetric part. Write cylinder = {}.", "cylinder"
                )
            sense = np.sign(axis.sum())  # a reversed axis reverses the hoop direction too
            return rows @ (_IN_AXISYMMETRIC_MESH * np.array([[1], [sense], [sense]]))
        if mesh.dimension == 1:
            raise InputError("needs a planar, an axisymmetric or a 3-D mesh.", "cylinder")
        if mesh.dimension == 2 and axis[:2].any():
            raise InputError("must be normal to this planar mesh. Write [0, 0, 1].", "cylinder.axis")
        if self.point is not None and len(self.point) < mesh.dimension:
            raise InputError(f"needs {mesh.dimension} coordinates in this mesh.", "cylinder.point")
        cylinder = Cylinder(tuple(point.tolist()), tuple(axis.tolist()))
        return CylindricalAxes(cylinder, tuple(map(tuple, rows.tolist())))


class Orientation(Section):
    """The directions of a material's principal axes."""

    angle: Angle | None = None
    """A turn of the axes about z, from x towards y."""
    along: _Vector | None = None
    """The direction of the first axis. On a cylinder, its radial, hoop and axial components, or one of those words."""
    normal: _Vector | None = None
    """The direction of the third axis, in the same way. Either will do if the material is alike all round it."""
    cylinder: CylinderTable | None = None
    """The axes turn about this line. They are radial, hoop and axial, unless `along` or `normal` says otherwise.
    In a planar part, the line is normal to the plane."""
    miller: MillerIndices | None = None
    """The directions of a cubic crystal that lie along the mesh's axes."""

    @model_validator(mode="before")
    @classmethod
    def _read_words(cls, data: Any) -> Any:
        if isinstance(data, str) and data.strip().lower() in ("cylinder", "cylindrical"):
            return {"cylinder": {}}
        if not isinstance(data, dict):
            return data
        read = dict(data)
        for key in ("along", "normal"):
            if isinstance(word := data.get(key), str):
                if "cylinder" not in data or word.strip().lower() not in _CYLINDER_WORDS:
                    raise InputError(
                        'must be three components; or, beside a cylinder, "radial", "hoop" or "axial".', key
                    )
                read[key] = _CYLINDER_WORDS[word.strip().lower()]
        return read

    @model_validator(mode="after")
    def _possible(self) -> Self:
        by_direction = self.along is not None or self.normal is not None
        if self.cylinder and self.angle is not None:
            raise InputError(
                'is a turn about z. For a winding, give its direction: along = [0, 1, 1], normal = "radial".',
                "angle",
            )
        ways = [self.angle is not None, by_direction or self.cylinder is not None, self.miller is not None]
        if sum(ways) != 1:
            raise InputError(
                "give either angle, or one or both of along and normal, or cylinder, or miller.",
                "miller" if self.miller else "angle",
            )
        for key in ("along", "normal"):
            if getattr(self, key) is not None and not any(getattr(self, key)):
                raise InputError("must not be zero.", key)
        if self.along and self.normal and abs(_unit(self.along) @ _unit(self.normal)) > _SQUARE:
            raise InputError("must be at right angles to along. Correct one of them.", "normal")
        return self

    @property
    def rows(self) -> Floats:
        """The principal directions, in the mesh's axes or the cylinder's. One that is left free is chosen at will."""
        if self.miller:
            return self.miller.rows
        if self.along is None and self.normal is None:
            return turned_about(2, self.angle or 0.0)
        if self.along:
            first, third = _squared_up(self.along, self.normal)
        else:
            third, first = _squared_up(self.normal, None)
        return np.array([first, np.cross(third, first), third])

    @property
    def free_axis(self) -> int | None:
        """The material's axis about which it is left free to turn, if only that one is given."""
        if (self.along is None) == (self.normal is None):
            return None
        return 2 if self.along is None else 0

    def require_enough_for(self, material: Material, key: str) -> None:
        """Refuse, under this table's `key`, to leave free an axis whose conductivity matters."""
        x, y, z = material.conductivity
        if self.free_axis == 2 and x != y:
            raise InputError("missing. The first two conductivities differ.", f"{key}.along")
        if self.free_axis == 0 and y != z:
            raise InputError("missing. The last two conductivities differ.", f"{key}.normal")

    def require_enough_for_stress(self, material: Material, key: str) -> None:
        """Refuse, under this table's `key`, to leave free an axis whose stiffness or expansion matters."""
        if self.free_axis is not None and not material.elasticity.is_symmetric_about(self.free_axis):
            given, free = ("normal", "along") if self.along is None else ("along", "normal")
            raise InputError(
                f"missing. The stiffness or the expansion of {material.name} changes as it turns about {given}.",
                f"{key}.{free}",
            )

    def axes_in(self, mesh: Mesh, material: Material) -> Axes:
        """The axes in a mesh. They must not lead the material's heat out of one of fewer dimensions."""
        axes = self.cylinder.axes_in(mesh, self.rows) if self.cylinder else self.rows
        rows = self.rows if isinstance(axes, CylindricalAxes) else np.asarray(axes)
        for law in set(material.conductivity) if mesh.dimension < 3 else ():
            own = rows[[each == law for each in material.conductivity]]
            if np.abs((own.T @ own)[: mesh.dimension, mesh.dimension :]).max() > 1e-6:
                raise InputError(
                    f"tilts the axes out of this {mesh.dimension}-D mesh, so heat would leave it. Use a 3-D mesh."
                )
        return axes


def _squared_up(first: Any, second: Any) -> tuple[Floats, Floats]:
    """Two unit vectors at right angles: along `first`, and as near as can be to `second` if that is given."""
    along = _unit(first)
    if second is None:
        return along, perpendicular(along)
    return along, _unit(_unit(second) - (_unit(second) @ along) * along)


def _padded(vector: tuple[float, ...]) -> Floats:
    return np.pad(np.array(vector, dtype=float), (0, 3 - len(vector)))


def _unit(vector: Any) -> Floats:
    return np.array(vector, dtype=float) / np.linalg.norm(vector)
