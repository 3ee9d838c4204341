"""`make reproduce`: make the paper's 15 figures, and report what they and its claims agree with.

Start reading at `__main__`. `tools` runs the notebooks, and `report` checks what they leave.
"""

FIGURES = range(1, 16)
