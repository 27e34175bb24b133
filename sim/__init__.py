"""Simulation: the measures of a plant by sampling its history."""
