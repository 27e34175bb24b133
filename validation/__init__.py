"""Comparison of methods with each other and with published numbers."""
