"""Reliability of multi-state repairable systems."""
