"""Solvers: the measures of a plant without sampling."""

from sojourn.analytic.methods import METHODS, solve

__all__ = ["METHODS", "solve"]
