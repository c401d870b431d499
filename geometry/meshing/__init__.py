"""Make meshes: Gmsh sessions, graded grids, extrusion and revolution."""
