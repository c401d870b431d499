"""How points are solved, here or on Slurm: their plan, the jobs, the workers and the journal of results."""
