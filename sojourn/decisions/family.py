"""The alternatives of a model: the model itself with one or two keys changed."""

from collections.abc import Mapping, Sequence
from typing import Any

from sojourn.decisions.axes import Axis
from sojourn.decisions.search import Point
from sojourn.model.description import Model
from sojourn.model.edits import vary
from sojourn.model.errors import ModelError
from sojourn.subjects import Changes


class Family:
    """The alternatives of a model. A demand that was left to default stays at the model's own."""

    def __init__(self, original: Model, model: Model, changes: Changes, axes: Sequence[Axis]) -> None:
        self.original, self.model, self.changes, self.axes = original, model, changes, axes
        self.pinned = False
        for axis in axes:
            head = axis.key.partition(".")[0]
            if head in ("time_unit", "capacity_unit", "name", "format", "published", "notes"):
                raise ModelError(f"{axis.key} gives no alternatives to compare", "vary")
            if axis.key in (changes.set or {}) or (head in ("demand", "start") and getattr(changes, head) is not None):
                raise ModelError(f"{axis.key} is both varied and set", "vary")
            for text in axis.typed:
                self._changed({axis.key: text})
            if (changes.failure or changes.repair) and len(axis.values) > 1:
                one, other = (self._changed({axis.key: value}) for value in axis.values[:2])
                if one.to_dict() == other.to_dict():
                    raise ModelError(f"{axis.key} has no effect once the laws are reshaped", "vary")

    def at(self, point: Point) -> Model:
        model = self._changed({axis.key: value for axis, value in zip(self.axes, point, strict=True)})
        if model.demand is None and model.plant.demand.constant != self.model.plant.demand.constant:
            self.pinned = True
            return model.replace(demand=self.model.plant.demand.constant)
        return model

    def _changed(self, keys: Mapping[str, Any]) -> Model:
        changes = self.changes
        try:
            return vary(
                self.original,
                set={**(changes.set or {}), **keys},
                demand=changes.demand,
                start=changes.start,
                failure=changes.failure,
                repair=changes.repair,
            )
        except ModelError as error:
            raise ModelError(f"{error} (with {stated_keys(keys)})", "vary") from None


def stated_keys(keys: Mapping[str, Any]) -> str:
    return ", ".join(f"{key}={value}" for key, value in keys.items())
