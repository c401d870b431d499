"""Features: each adds its keys, checks, terms, results and plots to any thermal model."""
