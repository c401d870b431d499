"""Which points a study has: the inputs that are varied, their values, and the checked case of each point."""
