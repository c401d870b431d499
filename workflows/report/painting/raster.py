"""Find what each pixel shows, with a depth buffer in plain NumPy. It needs no OpenGL.

Points are in pixels: right, up, and towards the viewer. Row 0 of every image here is the lowest.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from coolfem.arrays import Floats, Indices
from coolfem.geometry.mesh import Points

type Image = NDArray[np.uint8]

NOTHING = -1
_DEPTH_STEPS = 2**29
_FRAGMENTS_AT_ONCE = 2_000_000


@dataclass(frozen=True, eq=False)
class Raster:
    """For each pixel, the number of the nearest triangle or `NOTHING`; and how near that is, or minus infinity."""

    triangles: Indices
    depths: Floats

    def sees(self, points: Points, slack: float) -> NDArray[np.bool_]:
        """Which points lie no more than `slack` behind what is shown at or next to their pixels."""
        height, width = self.depths.shape
        columns, rows = np.floor(points[:, :2]).astype(np.int64).T
        around = [
            self.depths[np.clip(rows + up, 0, height - 1), np.clip(columns + right, 0, width - 1)]
            for up, right in ((0, 0), (-1, 0), (1, 0), (0, -1), (0, 1))
        ]
        return points[:, 2] >= np.min(around, axis=0) - slack

    def draw_lines(self, image: Image, ends: Points, colours: Floats, slack: float = 1.5) -> None:
        """Paint what is in sight of some lines (line, end, coordinate), one pixel wide, each in its RGB from 0 to 1."""
        counts = np.ceil(np.abs(ends[:, 1] - ends[:, 0])[:, :2].max(axis=1)).astype(np.int64) + 1
        line, step = _ranges(counts)
        points = ends[line, 0] + ((step + 0.5) / counts[line])[:, None] * (ends[line, 1] - ends[line, 0])
        seen = self.sees(points, slack)
        columns, rows = np.clip(points[seen, :2].astype(np.int64), 0, np.array(image.shape[1::-1]) - 1).T
        image[rows, columns] = 255 * np.broadcast_to(colours, (len(ends), 3))[line[seen]]


def rasterise(corners: Points, size: tuple[int, int]) -> Raster:
    """The nearest of some triangles (triangle, corner, coordinate) at each pixel, in this width and height."""
    width, height = size
    nearest = np.full(width * height, NOTHING, dtype=np.int64)
    farthest = corners[..., 2].min(initial=0.0)
    depth_step = (corners[..., 2].max(initial=0.0) - farthest or 1.0) / _DEPTH_STEPS
    triangle, row, first, count = _spans(corners, size)
    by_x, by_y, constant = planes(corners, (corners[..., 2] - farthest) / depth_step)[triangle].T
    first_depth = by_x * (first + 0.5) + by_y * (row + 0.5) + constant
    batches = np.searchsorted(
        np.cumsum(count), np.arange(_FRAGMENTS_AT_ONCE, count.sum(), _FRAGMENTS_AT_ONCE)
    )
    for batch in np.split(np.arange(len(count)), batches):
        span, step = _ranges(count[batch])
        span = batch[span]
        depth = np.clip(first_depth[span] + by_x[span] * step, 0, _DEPTH_STEPS).astype(np.int64)
        # With the depth in the upper bits and the triangle in the lower, the largest number is the nearest.
        np.maximum.at(nearest, (row * width + first)[span] + step, depth << 32 | triangle[span])
    image = nearest.reshape(height, width)
    is_empty = image == NOTHING
    return Raster(
        np.where(is_empty, NOTHING, image & 0xFFFFFFFF),
        np.where(is_empty, -np.inf, farthest + depth_step * (image >> 32)),
    )


def planes(corners: Points, values: Floats) -> Floats:
    """For each triangle, the a, b and c with which a x + b y + c takes the `values` at its corners."""
    (x1, y1), (x2, y2) = np.moveaxis(corners[:, 1:, :2] - corners[:, :1, :2], 0, -1)
    v1, v2 = (values[:, 1:] - values[:, :1]).T
    area = x1 * y2 - x2 * y1
    area = np.where(np.abs(area) > 1e-12, area, np.inf)
    by_x, by_y = (v1 * y2 - v2 * y1) / area, (v2 * x1 - v1 * x2) / area
    return np.column_stack([by_x, by_y, values[:, 0] - by_x * corners[:, 0, 0] - by_y * corners[:, 0, 1]])


def halved(image: Image) -> Image:
    """An image of half the width and height, each of whose pixels is the mean of four. That smooths its edges."""
    wide = image.astype(np.uint16)
    return ((wide[::2, ::2] + wide[1::2, ::2] + wide[::2, 1::2] + wide[1::2, 1::2]) // 4).astype(np.uint8)


def _spans(corners: Points, size: tuple[int, int]) -> tuple[Indices, Indices, Indices, Indices]:
    """Each run of pixels whose centres lie in a triangle: that triangle, the row, the first column and the count."""
    ordered = np.take_along_axis(corners[..., :2], np.argsort(corners[..., 1], axis=1)[..., None], axis=1)
    first_row, end_row = np.clip(np.ceil(ordered[:, [0, 2], 1] - 0.5), 0, size[1]).astype(np.int64).T
    triangle, step = _ranges(end_row - first_row)
    row = first_row[triangle] + step
    low, middle, high = np.moveaxis(ordered[triangle], 1, 0)

    def crossing(start: Points, end: Points) -> Floats:
        rise = np.maximum(end[:, 1] - start[:, 1], 1e-300)
        return start[:, 0] + (row + 0.5 - start[:, 1]) / rise * (end[:, 0] - start[:, 0])

    is_below = (row + 0.5 < middle[:, 1])[:, None]
    sides = [crossing(low, high), crossing(np.where(is_below, low, middle), np.where(is_below, middle, high))]
    first, end = np.clip(np.ceil(np.sort(sides, axis=0) - 0.5), 0, size[0]).astype(np.int64)
    return triangle, row, first, end - first


def _ranges(counts: Indices) -> tuple[Indices, Indices]:
    """The ranges from 0 to each count, end to end: which range each item is of, and the item."""
    which = np.repeat(np.arange(len(counts)), counts)
    return which, np.arange(len(which)) - (np.cumsum(counts) - counts)[which]
