"""The heat loads that regions and boundaries share: a power, a density, or a table of it in space."""
