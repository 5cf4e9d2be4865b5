"""Several results folders and outside files as one set of results."""
