"""The full-sequence receiver's mean without sampling, where a belief is a single number.

Start at `poisson`, which solves for the entropy with the polynomials of `chebyshev`. `bounds`
encloses the MAP error, and any entropy that `poisson` misses. `alphabet` first shrinks a channel
that has many symbols.
"""
