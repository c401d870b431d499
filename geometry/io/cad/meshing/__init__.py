"""Choose the cell sizes, have Gmsh mesh the model, and compare the mesh with the exact shapes."""
