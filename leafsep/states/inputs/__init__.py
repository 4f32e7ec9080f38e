"""The checks that turn vectors, dicts and other packages' objects into a `State`."""
