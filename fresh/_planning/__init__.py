"""Sweeps and searches over channels, which `fresh.sweep` and `fresh.optimize` rest on.

Start at `objective`, which gives a receiver's mean for many channels at once. `sweep` lays those
channels on a grid. `policies` chooses who transmits, `common_rate` how often, and `theorem` says
when a threshold policy is the best. `jam` tells a field that is too busy to plan. `search` and
`race` know nothing of sensors: they pick the best of some candidates, whose costs are computed or
sampled. `own_channel` tells a subclass for which the shortcuts of all these do not hold.
"""
