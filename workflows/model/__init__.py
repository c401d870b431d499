"""The thermal model that a kind builds, and the interfaces of a kind and of a feature."""
