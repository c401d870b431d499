"""Lumped nodes, the links between them and coolers: alone, or attached to the boundaries of a mesh.

None of it needs DOLFINx.
"""
