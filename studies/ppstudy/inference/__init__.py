"""Null models, measures, p-values and envelopes."""
