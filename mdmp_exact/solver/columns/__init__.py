"""What the searches share whose points cannot be listed: an LP on some columns, in floats of many bits."""
