"""The full-sequence receiver's means and distribution by Monte Carlo, for any number of states.

Start at `sampler`, which decides how long to sample and gives the error. `runs` advances the
filters, and `regression` takes noise out of their averages.
"""
