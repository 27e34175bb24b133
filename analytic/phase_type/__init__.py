"""Phase-type expansion: each non-exponential age becomes a small Markov chain of its own."""
