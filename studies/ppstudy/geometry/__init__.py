"""Windows and the kinds of spatial data."""
