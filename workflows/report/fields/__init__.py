"""The pictures of fields, each drawn from a `Scene`."""
