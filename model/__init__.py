"""What a plant is, what can be asked of it, and the form of an answer.

A `Model` holds what the user wrote. Its `Plant` is the same thing spelt out for the methods: copies
expanded, units converted, and every feature turned into states and clocks.
"""
