"""One module or package per kind of case. `coolfem.workflows.kinds.registry` lists them."""
