"""Many points of one case: what to vary, a plan, workers, a journal of answers, and one table.

factors -> study (checks each point) -> plan -> pool of workers -> records -> table -> report
"""
