"""What every picture of a part is painted with: its camera, its colour scale, its pixels and its rulers."""
