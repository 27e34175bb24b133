"""Decisions: what to fix first (`importance`) and which alternative is best (`sweep`).

Both compare variants of one plant. `evaluation` does so by a solver or by simulation, and `finding` is what their
results share.
"""
