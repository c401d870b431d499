"""Many points of one case: what to vary, a plan, workers, a journal of results, and one table.

design -> study (checks each point) -> plan -> pool of workers -> records -> table -> report, with its charts

A search, an optimisation and a fit choose their points as they go, and solve them through `trials`.
"""
