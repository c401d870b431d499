"""Curves, bars and flow diagrams, drawn from the tables of a result or from the library of solids."""
