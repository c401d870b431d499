"""Coolant channels coupled to a solid: the keys and the results that the kinds share."""
