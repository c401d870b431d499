"""The walls of coolant channels, which couple the solid to the coolant of `coolfem.hydraulics`."""
