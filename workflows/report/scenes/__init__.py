"""A stored field made ready to draw: its triangles, its pose and its peak. The viewer uses these too."""
