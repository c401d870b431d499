"""A porous insert in a bore: what the kinds that have one share."""
