"""Statistics. Every named class in this package is in the catalogue."""
