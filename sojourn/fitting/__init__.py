"""The front of `sojourn fit`: its functions, their results and the model file that they write."""
