"""What runs the kernels, and makes the site of what they show.

Start with `build`, which takes each step in turn: `sources` says what the book holds, `chapters`
gives each its values, `jobs` runs them, `site` writes the pages, and `delivery` moves all into
place. `lab` and `lite` offer the notebooks live.
"""
