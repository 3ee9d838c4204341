"""Where input enters: it is read as people hold it, or refused in one line that names the cause."""
