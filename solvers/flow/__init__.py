"""Flow solvers: developed, developing, porous and buoyant."""
