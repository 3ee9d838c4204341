"""What runs in a kernel. Start with `beginning`, then `figures` and `explorer`."""
