"""The mathematics of the laws, in the model's own time unit."""

from sojourn.model.distributions.base import Distribution

__all__ = ["Distribution"]
