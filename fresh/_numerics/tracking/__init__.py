"""The belief in every slot of one given sequence of outputs.

Start at `forward`, which filters from packet to packet. `silence` fills in the slots between.
`blocks` does both at once for a long sequence, by running `forward`'s loop on many parts of it.
"""
