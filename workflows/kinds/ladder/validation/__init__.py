"""The ladder kind against Derylo's models of the CDF Run 2B ladders."""
