"""State the error of each result, and refine until it is small enough."""
