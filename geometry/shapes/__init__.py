"""The built-in shapes, each as a mesh with named regions and boundaries."""
