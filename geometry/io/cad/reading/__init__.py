"""Load a STEP, IGES, BREP or STL file, or a Gmsh script, with the names of its bodies and faces."""
