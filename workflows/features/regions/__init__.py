"""`[[regions]]`: the material of each region, with its axes and its melting; its heat source; and its temperatures."""
