"""Many points of one case: what to vary, a plan, workers, a journal of results, and one table.

points (design, study) -> execution (plan, pool of workers, records) -> table -> report, with its charts

`local` takes a sweep along that way. A search, an optimisation and a fit choose their points as they go, and solve
them through `trials`.
"""
