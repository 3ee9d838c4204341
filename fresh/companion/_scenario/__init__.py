"""The book's parameters, their files, and the sweeps that follow from them.

Start with `scenario`, which holds the paper's values. `parameters` turns text into checked values,
and `files` reads them from YAML or JSON.
"""
