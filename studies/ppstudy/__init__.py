"""Power studies of spatial tests."""
