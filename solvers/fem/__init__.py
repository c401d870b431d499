"""Finite-element spaces, forms and sampling, on DOLFINx."""
