"""The plumbing kind against Derylo's table, and its section solver against published ducts."""
