"""The book's parameters, their files, and the sweeps that follow from them."""
