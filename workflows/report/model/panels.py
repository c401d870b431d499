"""What the views of a model share: their place on the page, their paint, and the numbers that point at marks."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patheffects import withStroke
from matplotlib.text import Annotation, Text
from numpy.typing import NDArray
from scipy.ndimage import distance_transform_edt
from scipy.spatial import KDTree

from coolfem.arrays import Floats, Indices
from coolfem.geometry.mesh import Points
from coolfem.workflows.report.figures import DPI, INK
from coolfem.workflows.report.model.marked import Colour, Entry
from coolfem.workflows.report.painting.camera import Camera, Size
from coolfem.workflows.report.painting.raster import NOTHING, Image, halved

PIXELS = 2 * DPI
"""To an inch, at which a view is painted. It is then halved, which smooths its edges."""
FAINTEST = 0.22
"""How strongly a face is tinted where its load is zero."""
CENTRE_LINE: dict[str, Any] = {"color": INK, "linewidth": 0.9, "linestyle": (0, (9, 2.5, 1.5, 2.5))}
"""The look of an axis of revolution and of a plane of symmetry."""

_HALO = [withStroke(linewidth=3.2, foreground="white")]
_STRIPE_PERIOD = 28  # pixels
_STRIPE_WIDTH = 5
_MESH_DARKNESS = 0.36
_COARSE = 4  # pixels, between those that are searched for a place to point at
# In inches.
_DISC = 0.23  # the room that a number takes
_REACHES = (0.26, 0.36, 0.5, 0.68, 0.9)


@dataclass(frozen=True)
class Panel:
    """A view of some size, which needs so much room to its left, below it and to its right. All are in inches.

    `draw` is given axes whose coordinates are inches from their lower left corner.
    """

    title: str
    size: Size
    margins: tuple[float, float, float]
    draw: Callable[[Axes], None]

    @property
    def width(self) -> float:
        """With its margins."""
        return self.margins[0] + self.size[0] + self.margins[2]


def pixel_size(camera: Camera) -> tuple[int, int]:
    """The even width and height of the image of a view."""
    return 2 * int(np.ceil(DPI * camera.size[0])), 2 * int(np.ceil(DPI * camera.size[1]))


def blended(under: Colour, colour: Colour, strength: Any) -> Colour:
    """Rows of colours with another laid over them, by one share from 0 to 1 or by one for each row."""
    return under + np.asarray(strength)[..., None] * (colour - under)


def painted(shown: Indices, colours: Colour, stripes: Colour, owners: Indices | None) -> Image:
    """The image in which each pixel has the colour of the triangle `shown` there, hatched in its colour of `stripes`.

    A line of the mesh is drawn wherever the triangles' `owners` differ.
    """
    height, width = shown.shape
    on_stripe = (np.arange(height)[:, None] + np.arange(width)) % _STRIPE_PERIOD < _STRIPE_WIDTH
    white = np.ones((1, 3))
    palette = (255 * np.vstack([white, colours, white, stripes])).astype(np.uint8)
    image = palette[shown + 1 + (len(colours) + 1) * on_stripe]
    if owners is not None:
        owner = np.append(owners, NOTHING)[shown]
        is_edge = np.zeros(shown.shape, dtype=bool)
        is_edge[1:] = owner[1:] != owner[:-1]
        is_edge[:, 1:] |= owner[:, 1:] != owner[:, :-1]
        image[is_edge] = (1 - _MESH_DARKNESS) * image[is_edge]
    return image


def show_image(axes: Axes, image: Image) -> None:
    """Put the image of a view on its axes. Its white is left clear, for what lies behind the part."""
    small = halved(image)
    opacity = np.where(small.min(axis=2) == 255, 0, 255).astype(np.uint8)
    extent = (0, image.shape[1] / PIXELS, 0, image.shape[0] / PIXELS)
    axes.imshow(
        np.dstack([small, opacity]), origin="lower", extent=extent, aspect="auto", interpolation="nearest"
    )


def places_within(mask: NDArray[np.bool_]) -> Points:
    """Points well inside some pixels, in inches, that a number may point at."""
    coarse = mask[::_COARSE, ::_COARSE]
    if not coarse.any():
        return (np.argwhere(mask)[:, ::-1] + 0.5) / PIXELS
    depths = distance_transform_edt(np.pad(coarse, 1))[1:-1, 1:-1]
    return (_COARSE * np.argwhere(depths >= min(0.7 * depths.max(), 8))[:, ::-1] + 0.5) / PIXELS


def draw_path(axes: Axes, entry: Entry, points: Points, seen: NDArray[np.bool_]) -> None:
    """A mark's point or line, at these `points` of the page. What is not `seen` is hollow or dashed."""
    look: dict[str, Any] = {
        "color": tuple(entry.colour),
        "clip_on": False,
        "path_effects": _HALO,
        "zorder": 4,
    }
    if len(points) == 1:
        fill = entry.colour if seen.all() else "white"
        look["zorder"] = 7.5  # over the line from its number
        axes.plot(*points.T, "D", markersize=5, markerfacecolor=fill, markeredgewidth=1.2, **look)
        return
    axes.plot(*points.T, linewidth=1.6, linestyle="-" if seen.mean() > 0.5 else (0, (3, 1.5)), **look)
    if entry.mark.role == "coolant":
        for share in (0.12, 0.88):
            start, end = along(points, np.array([share - 0.01, share]))
            draw_arrow(axes, start, end, entry.colour)


def draw_arrow(axes: Axes, start: Points, end: Points, colour: Colour) -> None:
    """An arrow between two points of the page."""
    style = {
        "arrowstyle": "-|>",
        "color": tuple(colour),
        "lw": 1.8,
        "mutation_scale": 14,
        "shrinkA": 0,
        "shrinkB": 0,
    }
    axes.annotate(
        "",
        tuple(end),
        tuple(start),
        arrowprops=style | {"path_effects": _HALO},
        annotation_clip=False,
        zorder=5,
    )


def along(points: Points, shares: Floats) -> Points:
    """The points at these shares of the length of a line."""
    distances = np.append(0, np.cumsum(np.linalg.norm(np.diff(points, axis=0), axis=1)))
    return np.column_stack([np.interp(shares * distances[-1], distances, column) for column in points.T])


def draw_number(axes: Axes, entry: Entry, at: Sequence[float]) -> None:
    """An entry's number, on a disc of its colour."""
    disc = {"markerfacecolor": tuple(entry.colour), "markeredgecolor": "white", "markeredgewidth": 0.8}
    axes.plot(*at, "o", markersize=13.5, clip_on=False, zorder=8, **disc)  # type: ignore[arg-type]
    size = 8 if entry.number < 10 else 7
    words = str(entry.number)
    axes.text(
        at[0],
        at[1],
        words,
        color="white",
        fontsize=size,
        fontweight="bold",
        ha="center",
        va="center_baseline",
        zorder=9,
    )


def point_at(
    axes: Axes,
    places: Mapping[Entry, Points],
    size: Size,
    taken: NDArray[np.bool_],
    lines: Sequence[Points] = (),
) -> None:
    """Point at one of each entry's `places` with its number.

    If it can, that lies off the pixels that are `taken`, these points of `lines`, the loads, and the rulers and arrows.
    """
    targets = _targets(places)
    loads = [_thinned(each, 300) for entry, each in places.items() if entry.mark.role == "load"]
    obstacles = [*lines, *(point for each in (*loads, *_drawn_lines(axes)) for point in each)]
    angles = np.radians(np.arange(15, 375, 30))
    steps = np.concatenate([reach * np.column_stack([np.cos(angles), np.sin(angles)]) for reach in _REACHES])
    numbers_of_scales = [np.array(text.get_position()) for text in axes.texts if type(text) is Text]
    discs: list[Points] = []
    for entry, target in targets.items():
        spots = target + steps
        columns, rows = np.floor(PIXELS * spots).astype(int).T
        is_inside = (rows >= 0) & (rows < taken.shape[0]) & (columns >= 0) & (columns < taken.shape[1])
        cost = 1.3 * np.abs(steps).max(axis=1)  # a slanting line is not taken for an edge
        cost += 10 * (0.35 - clearance(spots, numbers_of_scales, 0.35))
        cost[is_inside] += 0.3 * taken[rows[is_inside], columns[is_inside]]
        # The scales lie to the left and below. There is a little room above and to the right.
        cost += 5 * ((spots < _DISC / 2) | (spots > np.add(size, [0.3, 0.22]))).any(axis=1)
        cost += 40 * (_DISC - clearance(spots, [*discs, *targets.values()], _DISC))
        cost += 12 * (0.6 * _DISC - clearance(spots, obstacles, 0.6 * _DISC))
        cost += 8 * (_DISC / 2 - clearance((spots + target) / 2, discs, _DISC / 2))
        discs.append(spots[cost.argmin()])
        obstacles += list(np.linspace(target, discs[-1], 8))
        line: dict[str, Any] = {"color": INK, "clip_on": False, "zorder": 7}
        halo = [withStroke(linewidth=1.8, foreground="white")]
        axes.plot(*np.transpose([target, discs[-1]]), linewidth=0.7, path_effects=halo, **line)
        if entry.mark.points is None or len(entry.mark.points) > 1:
            axes.plot(*target, "o", markersize=3, markeredgecolor="white", markeredgewidth=0.5, **line)
        draw_number(axes, entry, tuple(discs[-1]))


def _targets(places: Mapping[Entry, Points]) -> dict[Entry, Points]:
    """One of each entry's places, apart from those of the others. The entry with the fewest chooses first."""
    targets: dict[Entry, Points] = {}
    for entry in sorted(places, key=lambda entry: len(places[entry])):
        if len(candidates := _thinned(places[entry], 2000)):
            room = clearance(candidates, list(targets.values()), 0.55)
            # The very middle often lies on a plane of symmetry.
            off_centre = np.linalg.norm(candidates - candidates.mean(axis=0) - [0.3, 0.0], axis=1)
            targets[entry] = candidates[(room - 0.1 * off_centre).argmax()]
    return targets


def _thinned(points: Points, most: int) -> Points:
    return points[:: 1 + len(points) // most]


def _drawn_lines(axes: Axes) -> list[Points]:
    """Points along each ruler, path and arrow that is on the axes."""
    paths = [np.asarray(line.get_xydata()) for line in axes.lines]
    arrows = [text for text in axes.texts if isinstance(text, Annotation) and not text.get_text()]
    paths += [np.array([arrow.xy, arrow.xyann]) for arrow in arrows]
    return [along(path, np.linspace(0, 1, 100)) for path in paths if np.isfinite(path).all()]


def clearance(points: Points, others: Sequence[Points] | Points, most: float) -> Floats:
    """The distance from each point to the nearest of the others, or `most` if that is less."""
    return np.minimum(KDTree(np.reshape(others, (-1, 2))).query(points)[0], most)
