"""The error of a steady solution on a grid of quadratic hexahedra, from what bubbles of higher degree would add."""
