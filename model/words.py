"""Lists, counts and sentences, as messages word them."""

from collections.abc import Collection
from itertools import islice


def listed(items: Collection[object], most: int = 6, between: str = ", ") -> str:
    """The first few, and how many are left out."""
    more = f" and {len(items) - most:,} more" if len(items) > most else ""
    return between.join(map(str, islice(items, most))) + more


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def sentence(text: str) -> str:
    return f"{text[0].upper()}{text[1:]}."


def titled(name: str, unit: str) -> str:
    return f"{name} ({unit})" if unit else name
