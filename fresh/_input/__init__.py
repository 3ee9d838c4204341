"""Where input enters: it is read as people hold it, or refused in one line that names the cause.

Start at `scalars` and `arrays`, which the readers of the other kinds build on. `limits` holds the
largest sizes, and `caller` points a warning at the user's own line.
"""
