"""Run a case: read it, analyse its model, and store the result."""
