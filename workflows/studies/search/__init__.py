"""The value of one input at which a result reaches a target.

driver -> bracketing (which knows only a function on [0, 1]) -> trials
"""
