"""Markov chains: the forward equations p'(t) = p(t) Q, solved to rounding error."""
