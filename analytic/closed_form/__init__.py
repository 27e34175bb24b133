"""Textbook formulas, written from the model's graphs and sharing no numerics with the other solvers."""
