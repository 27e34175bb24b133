"""A fitted model as TOML for people: a law or a transition on each line, with its evidence beside it."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import tomli_w

from sojourn.estimation.fitted import Parameter
from sojourn.model.description import Model
from sojourn.model.units import SYMBOLS
from sojourn.model.version import FORMAT
from sojourn.report.digits import figures, interval
from sojourn.report.layout import printable, wrapped

Clocks = Mapping[str, Sequence[Parameter]]
_WIDEST = 130


def annotated_text(model: Model, parameters: Sequence[Parameter], heading: Sequence[str], notes: Sequence[str]) -> str:
    keys: dict[str, Any] = {"format": FORMAT, "name": model.name, "time_unit": model.time_unit} | model.to_dict()
    components = keys.pop("components")
    clocks: defaultdict[str, defaultdict[str, list[Parameter]]] = defaultdict(lambda: defaultdict(list))
    for parameter in parameters:
        clocks[parameter.component][parameter.clock].append(parameter)
    legend = "With each law are the events and the time that it rests on, and its 95% intervals."
    lines = [*_comments([*heading, legend]), *(_pair(key, value) for key, value in keys.items())]
    for name, component in components.items():
        lines += ["", f"[components.{_key(name)}]", *_component(component, clocks[name], SYMBOLS[model.time_unit])]
    if notes:
        lines += ["", "# Notes on the fit", *_comments([f"- {note}" for note in notes])]
    return "\n".join(lines) + "\n"


def inline(value: Any) -> str:
    """A TOML value on one line."""
    if isinstance(value, Mapping):
        pairs = (_pair(key, item) for key, item in value.items() if (key, item) != ("dist", "exponential"))
        return f"{{ {', '.join(pairs)} }}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(inline, value))}]"
    if isinstance(value, float):
        return repr(float(value)).removesuffix(".0")
    return tomli_w.dumps({"v": value}).removeprefix("v = ").removesuffix("\n")


def _component(keys: Mapping[str, Any], clocks: Clocks, symbol: str) -> Iterator[str]:
    for key, value in keys.items():
        if key != "transitions" or not value:
            yield from _annotated(_pair(key, value), _evidence(clocks.get(key, ()), symbol))
            continue
        yield "transitions = ["
        for move in value:
            targets = [move["to"]] if isinstance(move["to"], str) else move["to"]
            labels = [f"stay in {move['from']}", *(f"{move['from']} to {to}" for to in targets)]
            evidence = _evidence([one for label in labels for one in clocks.get(label, ())], symbol)
            yield from _annotated(f"{inline(move)},", evidence, indent="  ")
        yield "]"


def _annotated(line: str, comment: str, indent: str = "") -> list[str]:
    """The comment goes beside the line, or above one that is long."""
    if comment and len(line) + len(comment) <= _WIDEST:
        return [f"{indent}{line}  # {comment}"]
    return [indent + text for text in (*_comments([comment]), line)]


def _evidence(parameters: Sequence[Parameter], symbol: str) -> str:
    if not parameters:
        return ""
    first = parameters[0]
    seen = (
        []
        if first.events is None or first.exposure is None
        else [f"{first.events:,} in {figures(first.exposure)} {symbol}"]
    )
    spans = (
        f"{one.clock if one.name == 'probability' else one.name} {interval(one.low, one.high)}" for one in parameters
    )
    return printable("; ".join([*seen, *spans]))


def _comments(paragraphs: Sequence[str]) -> list[str]:
    return [f"# {line.text}" for paragraph in paragraphs for line in wrapped(paragraph, 116, hang=2)]


def _pair(key: str, value: Any) -> str:
    return f"{_key(key)} = {inline(value)}"


def _key(name: str) -> str:
    return tomli_w.dumps({name: 0}).removesuffix(" = 0\n")
