"""The forgetful receiver's mean, which is a sum over the last symbol and its age.

Start at `age_sum`. It leaves the ages to `geometric`, which need not visit every one.
"""
