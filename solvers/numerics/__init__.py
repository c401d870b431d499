"""The numerical methods, one of each: linear solves, Newton's method, continuation and time stepping."""
