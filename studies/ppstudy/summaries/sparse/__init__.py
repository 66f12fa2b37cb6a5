"""Tests from distances and angles round a few sample locations."""
