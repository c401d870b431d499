"""What a run needs from the machine: the cache, memory, ranks, checkpoints, progress and warnings."""
