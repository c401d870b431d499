"""CAD files and Gmsh scripts, in the reader's own process.

`reader` makes a mesh, by way of `reading`, `drawing`, `preparing` and `meshing`. `surveyor` only measures the file.
All of them work on one `model.Model`.
"""
