"""The charts of a sweep: responses and distributions, maps over two inputs, and tornadoes."""
