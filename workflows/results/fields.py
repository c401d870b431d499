"""Fields as VTU files (a PVD series in time) and as PyVista data sets."""

from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache
from html import escape
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from coolfem.geometry.mesh import Mesh
from coolfem.geometry.mesh.cells import CELL_TYPES
from coolfem.geometry.mesh.field import Field
from coolfem.units import Measure

FIELD_FILE = "field.vtu"
_FRAMES_KEPT = 8

type Frame = tuple[float, Mapping[str, NDArray[np.float64]]]


class StoredFrames(Sequence[Frame]):
    """The frames of a stored transient, each read when it is wanted."""

    def __init__(self, entries: Sequence[Mapping[str, Any]], locate: Callable[[str], Path]) -> None:
        self.times = [entry["time"] for entry in entries]
        self._files = [entry["file"] for entry in entries]
        self._read = lru_cache(_FRAMES_KEPT)(lambda name: dict(_read_vtu(locate(name)).point_data))

    def __len__(self) -> int:
        return len(self.times)

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice):
            return [self[position] for position in range(len(self))[index]]
        return self.times[index], self._read(self._files[index])


def write_field(field: Field, folder: Path) -> dict[str, Any]:
    """Write the files, and return what the summary must keep to read them back."""
    _write_vtu(field.mesh, field.arrays, folder / FIELD_FILE, None)
    frames = []
    for index, (time, arrays) in enumerate(field.frames):
        name = f"frames/{index:05d}.vtu"
        (folder / name).parent.mkdir(exist_ok=True)
        _write_vtu(field.mesh, arrays, folder / name, "zlib")
        frames.append({"time": float(time), "file": name})
    if frames:
        rows = "".join(
            f'  <DataSet timestep="{frame["time"]!r}" file="{frame["file"]}"/>\n' for frame in frames
        )
        series = (
            f'<VTKFile type="Collection" version="1.0">\n <Collection>\n{rows} </Collection>\n</VTKFile>\n'
        )
        (folder / "field.pvd").write_text(f'<?xml version="1.0"?>\n{series}')
    return {
        "file": FIELD_FILE,
        "axisymmetric": field.mesh.axisymmetric,
        "regions": list(field.mesh.regions),
        "arrays": {name: measure.key for name, measure in field.measures.items()},
        "frames": frames,
    }


def read_field(entry: Mapping[str, Any], locate: Callable[[str], Path]) -> Field:
    """The field that `write_field` described as `entry`. `locate` finds a file by its stored name."""
    stored = _read_vtu(locate(entry["file"]))
    block, numbers = stored.cells[0], stored.cell_data["region"][0]
    mesh = Mesh(
        stored.points[:, : CELL_TYPES[block.type].dimension],
        block.data.astype(np.int64),
        block.type,
        {name: np.flatnonzero(numbers == number) for number, name in enumerate(entry["regions"])},
        axisymmetric=entry["axisymmetric"],
    )
    measures = {name: Measure[key.upper()] for name, key in entry["arrays"].items()}
    return Field(mesh, dict(stored.point_data), measures, StoredFrames(entry["frames"], locate))


def to_pyvista(field: Field, frame: int | None = None) -> Any:
    """The field, or one of its frames. The cell array `region` indexes the field array `region_names`."""
    import pyvista

    grid = pyvista.from_meshio(
        _to_meshio(field.mesh, field.arrays if frame is None else field.frames[frame][1])
    )
    # VTK's string arrays hold ASCII alone.
    names = [name.encode("ascii", "backslashreplace").decode() for name in field.mesh.regions]
    grid.field_data["region_names"] = np.array(names or [""])
    grid.set_active_scalars(next(iter(field.arrays)))
    return grid


def region_numbers(mesh: Mesh) -> NDArray[np.int32]:
    """For each cell the position of its region among the regions: the last that holds it, or -1."""
    numbers = np.full(len(mesh.cells), -1, dtype=np.int32)
    for number, cells in enumerate(mesh.regions.values()):
        numbers[cells] = number
    return numbers


def _read_vtu(path: Path) -> Any:
    import meshio

    return meshio.vtu.read(str(path))


def _write_vtu(
    mesh: Mesh, arrays: Mapping[str, NDArray[np.float64]], path: Path, compression: str | None
) -> None:
    """Each region's number stands in the field data as "region: NAME", which meshio does not write itself.

    One array of strings would be neater, but meshio could then no longer read the file.
    """
    _to_meshio(mesh, arrays).write(path, "vtu", compression=compression)
    names = ("".join(c if c.isprintable() else " " for c in name) for name in mesh.regions)
    rows = "".join(
        f'<DataArray type="Int32" Name="region: {escape(name)}" NumberOfTuples="1" format="ascii">'
        f"{number}</DataArray>\n"
        for number, name in enumerate(names)
    )
    legend = f"<FieldData>\n{rows}</FieldData>\n<Piece ".encode("ascii", "xmlcharrefreplace")
    path.write_bytes(path.read_bytes().replace(b"<Piece ", legend, 1))


def _to_meshio(mesh: Mesh, arrays: Mapping[str, NDArray[np.float64]]) -> Any:
    import meshio

    points = np.pad(mesh.points, ((0, 0), (0, 3 - mesh.points.shape[1])))
    return meshio.Mesh(
        points, [(mesh.cell_type, mesh.cells)], dict(arrays), {"region": [region_numbers(mesh)]}
    )
