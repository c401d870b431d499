"""The readers of finished meshes. Each format has a module or a folder of its name, whose `read` gives a RawMesh.

The other modules are what several readers share.
"""
