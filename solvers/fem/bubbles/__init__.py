"""Quadratic hexahedra on a grid, enriched with a cubic and a quartic bubble along each axis of each cell.

A bubble is zero at both ends of its cell along its own axis, and quadratic along the other two. Those of one *sheet*,
which is the cells between two neighbouring grid planes, are therefore coupled with each other alone, as a plane
problem is. An enriched function is a row of coefficients for each cell: those of its nodes, then those of its bubbles.

Every rank holds all of the grid.
"""
