"""Fields as VTU files (a PVD series in time) and as PyVista data sets."""

import shutil
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from coolfem.arrays import Floats
from coolfem.geometry.mesh import Mesh
from coolfem.geometry.mesh.cells import CELL_TYPES
from coolfem.geometry.mesh.field import Field
from coolfem.runtime.lazy import lazy_import
from coolfem.units import Measure
from coolfem.workflows.results.vtu import VtuWriter

meshio = lazy_import("meshio")
pyvista = lazy_import("pyvista")

FIELD_FILE = "field.vtu"
_SERIES_FILE = "field.pvd"
_FRAMES_CACHED = 8

type Frame = tuple[float, Mapping[str, Floats]]


class StoredFrames(Sequence[Frame]):
    """The frames of a stored transient, each read when it is wanted."""

    def __init__(self, entries: Sequence[Mapping[str, Any]], locate: Callable[[str], Path]) -> None:
        self.times = [entry["time"] for entry in entries]
        self._files = [entry["file"] for entry in entries]
        self._read = lru_cache(_FRAMES_CACHED)(lambda name: dict(_read_vtu(locate(name)).point_data))

    def __len__(self) -> int:
        return len(self.times)

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice):
            return [self[position] for position in range(len(self))[index]]
        return self.times[index], self._read(self._files[index])


@dataclass(frozen=True, eq=False)
class StoredField:
    """A `fetch_field` that reads from a result folder, once.

    `entry` is what `write_field` returned, and `locate` finds a file by its stored name.
    """

    entry: Mapping[str, Any]
    locate: Callable[[str], Path]

    def __call__(self) -> Field:
        """The field. Its frames are read when they are wanted."""
        return self._field

    @cached_property
    def _field(self) -> Field:
        return _read_field(self.entry, self.locate)

    def copy_to(self, folder: Path) -> dict[str, Any]:
        """Copy the files byte for byte, and return their entry for the summary."""
        frames = self.entry["frames"]
        for name in [self.entry["file"], *(frame["file"] for frame in frames)]:
            source = self.locate(name)
            (folder / name).parent.mkdir(exist_ok=True)
            shutil.copyfile(source, folder / name)
        _write_series(frames, folder)
        return dict(self.entry)


@dataclass(frozen=True, eq=False)
class FieldInMemory:
    """A `fetch_field` that needs no file, and can be pickled."""

    field: Field

    @classmethod
    def read(cls, fetch_field: Callable[[], Field]) -> Self:
        """Fetch a field and all of its frames now."""
        field = fetch_field()
        frames = [(time, dict(arrays)) for time, arrays in field.frames]
        return cls(replace(field, arrays=dict(field.arrays), measures=dict(field.measures), frames=frames))

    def __call__(self) -> Field:
        """The field."""
        return self.field


def write_field(field: Field, folder: Path) -> dict[str, Any]:
    """Write the files, and return what the summary must keep to read them back."""
    regions = region_numbers(field.mesh)
    VtuWriter(field.mesh, regions, compressed=False).write(field.arrays, folder / FIELD_FILE)
    frames = _write_frames(field, regions, folder) if field.frames else []
    _write_series(frames, folder)
    return {
        "file": FIELD_FILE,
        "axisymmetric": field.mesh.axisymmetric,
        "regions": list(field.mesh.regions),
        "arrays": {name: measure.key for name, measure in field.measures.items()},
        "frames": frames,
    }


def _write_frames(field: Field, regions: NDArray[np.int32], folder: Path) -> list[dict[str, Any]]:
    """Write a file for each frame of a transient, and return their times and names."""
    writer = VtuWriter(field.mesh, regions, compressed=True)
    frames = []
    for index, (time, arrays) in enumerate(field.frames):
        name = f"frames/{index:05d}.vtu"
        (folder / name).parent.mkdir(exist_ok=True)
        writer.write(arrays, folder / name)
        frames.append({"time": float(time), "file": name})
    return frames


def _write_series(frames: Sequence[Mapping[str, Any]], folder: Path) -> None:
    """The PVD file that lists the frames of a transient for ParaView."""
    if not frames:
        return
    lines = ['<?xml version="1.0"?>', '<VTKFile type="Collection" version="1.0">', " <Collection>"]
    lines += [f'  <DataSet timestep="{frame["time"]!r}" file="{frame["file"]}"/>' for frame in frames]
    lines += [" </Collection>", "</VTKFile>", ""]
    (folder / _SERIES_FILE).write_text("\n".join(lines))


def _read_field(entry: Mapping[str, Any], locate: Callable[[str], Path]) -> Field:
    stored = _read_vtu(locate(entry["file"]))
    block = stored.cells[0]
    numbers = stored.cell_data["region"][0]
    mesh = Mesh(
        stored.points[:, : CELL_TYPES[block.type].dimension],
        block.data.astype(np.int64),
        block.type,
        {name: np.flatnonzero(numbers == number) for number, name in enumerate(entry["regions"])},
        axisymmetric=entry["axisymmetric"],
    )
    measures = {name: Measure.stored_as(key) for name, key in entry["arrays"].items()}
    return Field(mesh, dict(stored.point_data), measures, StoredFrames(entry["frames"], locate))


def to_pyvista(field: Field, frame: int | None = None) -> Any:
    """The field, or one of its frames. The cell array `region` indexes the field array `region_names`."""
    arrays = field.arrays if frame is None else field.frames[frame][1]
    grid = pyvista.from_meshio(_to_meshio(field.mesh, arrays))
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
    return meshio.vtu.read(str(path))


def _to_meshio(mesh: Mesh, arrays: Mapping[str, Floats]) -> Any:
    points = np.pad(mesh.points, ((0, 0), (0, 3 - mesh.points.shape[1])))
    return meshio.Mesh(
        points, [(mesh.cell_type, mesh.cells)], dict(arrays), {"region": [region_numbers(mesh)]}
    )
