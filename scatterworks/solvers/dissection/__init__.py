"""Nested dissection by star products.

A region of a network is itself a node, whose matrix maps the links that enter it to those that
leave it. `coarsen` and `anneal` choose a binary tree of regions, `schedule` turns the tree into
index tables, and `plan` ties them together; `run` follows a plan, and `merge` joins the regions'
matrices. Those modules need Numba, so the rest of the package reaches them only through
`compilation`.
"""
