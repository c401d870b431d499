"""Figures and HTML pages of results. It reads a `Result`, and knows no kind of case.

field -> triangulation -> composition, which makes a scene -> field_2d or field_3d -> views;
sketch -> model; tables -> plots; all -> document
"""
