"""Rare events, by importance sampling. docs/rare-events.md describes the method.

`layout` lists a plant's clocks and says what is covered. `paths` holds many histories at once, `rules` moves them,
`biasing` draws their next events with exact likelihood ratios, and `cycles` turns them into replications. `evidence`
gives the intervals, `choice` says what is rare, and `front` shares a question with plain sampling.
"""
