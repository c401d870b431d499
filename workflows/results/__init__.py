"""Results: as a run makes them, as they are stored, and as text."""
