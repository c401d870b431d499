"""Figures and HTML pages of results. It reads a `Result`, and knows no kind of case.

A stored field becomes a scene in `scenes`, and a picture in `fields`. A sketch is drawn by `model`, and a table by
`charts`. `document` gathers them all into the report.
"""
