"""Coolant circuits: channels in series and in parallel, steady and in time."""
