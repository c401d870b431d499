"""Build the shapes that a case draws, cut them out of its bodies, and name their faces."""
