"""The keys of case files that kinds and features share, and how they are read."""
