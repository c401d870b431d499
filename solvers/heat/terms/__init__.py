"""The physical effects, one to a class. Each adds itself to the residual and the Jacobian. None needs DOLFINx."""
