"""Abaqus input files, as far as the mesh goes. meshio knows no thermal elements, instances or surfaces."""
