"""End the reader when Gmsh labours over faces that it cannot mesh: it cannot be interrupted."""

import ctypes
import math
import re
import tempfile
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from coolfem.errors import InputError
from coolfem.geometry.io.cad.model import Model
from coolfem.geometry.io.cad.shapes import Entity, boundary, box_of, measure_of
from coolfem.geometry.io.isolation import abandon

# All are in seconds of processor time, so that a busy machine changes nothing.
_PER_FACE = 0.3
_PER_TRIANGLE = 5e-4  # over ten times what Gmsh needs
_PATIENCE = 8.0  # beyond those, for all the faces together
_SLOW_SPLINES = 4.0  # times those, for a face that Gmsh does not complain of
_TROUBLE = "Warning|Error|MeshAdapt|equivalent|intersections"  # Gmsh falls back on MeshAdapt


@contextmanager
def watching_faces(model: Model, advice: str) -> Iterator[None]:
    """Watch the meshing of the faces, once the curves are meshed."""
    gmsh = model.gmsh
    faces = gmsh.model.getEntities(2)
    curves = {
        curve: (measure_of(gmsh, [curve]), len(gmsh.model.mesh.getElementsByType(1, curve[1])[0]))
        for curve in gmsh.model.getEntities(1)
    }
    allowed = {face[1]: _PER_FACE + _PER_TRIANGLE * _triangles(model, face, curves) for face in faces}
    # The watching thread must not call Gmsh.
    numbers = {piece[1]: number for number, face in enumerate(model.faces, 1) for piece in face}
    names = {tag: body.name for body in model.bodies for _, tag in boundary(gmsh, body.entities)}
    middles = {face[1]: box_of(gmsh, face).mean(axis=0) for face in faces}
    done = threading.Event()
    flush_streams = ctypes.CDLL(None).fflush

    def watch(log: Path) -> None:
        current, excess, last = 0, 0.0, time.process_time()
        troubled = set()
        with log.open(errors="replace") as file:
            while not done.wait(0.2):
                flush_streams(None)  # or the log would lag by some fifty faces
                for line in file.readlines():
                    if started := re.search(r"Meshing surface (\d+)", line):
                        current = int(started[1])
                    if re.search(_TROUBLE, line):
                        troubled.add(current)
                spent, last = time.process_time() - last, time.process_time()
                if current in allowed:
                    rate = 1.0 if current in troubled else _SLOW_SPLINES
                    excess += max(spent - rate * allowed[current], 0)
                    allowed[current] = max(allowed[current] - spent / rate, 0)
                if excess > _PATIENCE:
                    face = f"face {numbers[current]}" if current in numbers else "a face"
                    where = f'{face} of "{names.get(current)}", around {model.place(middles[current])}'
                    abandon(InputError(f"Gmsh cannot mesh {where}: it makes no headway. {advice}"))

    with tempfile.TemporaryDirectory() as folder:
        log = Path(folder, "log")
        log.touch()
        gmsh.option.setString("General.LogFileName", str(log))
        thread = threading.Thread(target=watch, args=(log,), daemon=True)
        thread.start()
        try:
            yield
        finally:
            done.set()
            thread.join()
            gmsh.option.setString("General.LogFileName", "")


def _triangles(model: Model, face: Entity, curves: dict[Entity, tuple[float, int]]) -> float:
    """About how many a face gets, if all are as small as along its edges. `curves` has their lengths and cells."""
    edges = [curves[edge] for edge in boundary(model.gmsh, [face])]
    length, segments = (sum(edge[column] for edge in edges) for column in (0, 1))
    if not length:  # a whole sphere may have no edge
        return math.inf
    return segments + 3 * measure_of(model.gmsh, [face]) * (segments / length) ** 2
