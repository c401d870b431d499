"""The equations, on named regions, in SI."""
