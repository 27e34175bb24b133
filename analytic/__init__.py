"""Solvers: the measures of a plant without sampling."""
