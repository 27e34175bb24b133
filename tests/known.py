"""Figures computed apart from this project, by matrix exponentials and linear solves on the studies' models.

Each is kept as text, so that a test knows how many digits it may ask for.
"""

import math
from decimal import Decimal

import pytest

INF = math.inf


def digits(text, rel=1e-8):
    """Equal to `rel`, or to the digits shown."""
    return pytest.approx(float(text), rel=rel, abs=0.5 * 10.0 ** Decimal(text).as_tuple().exponent)


ENGINE_STATES = {
    "engine.failed": "0.0018326654286",
    "engine.low": "0.00083080832763",
    "engine.high": "0.0025412960610",
    "engine.full": "0.99479523018",
}
ENGINE_COLUMNS = [
    ("forced_outage_rate", 10),
    ("forced_outage_rate", 80),
    ("capacity_deficiency", 10),
    ("energy_not_supplied", 100),
]
ENGINE_STARTS = {
    "full": ("0.0010294856639", "0.0018305115797", "0.24946261460", "38.043621089"),
    "high": ("0.0041189227893", "0.0018414940652", "1.4676897705", "68.287210308"),
    "low": ("0.042290013743", "0.0019510389818", "11.764521213", "456.22824211"),
    "failed": ("0.41629840933", "0.0029358982518", "92.126587194", "2538.5668232"),
}

TRANSFORMER_LEVELS = {
    "0": "0.012071381976",
    "115": "0.082327384835",
    "230": "0.094728162467",
    "345": "0.053047770982",
    "575": "0.75782529974",
}
TRANSFORMER_COLUMNS = [
    ("availability", 0.05),
    ("availability", INF),
    ("failure_frequency", INF),
    ("reliability", 0.1),
    ("mttf", INF),
]
TRANSFORMER_DEMANDS = {
    115: ("0.9881482994", "0.98792861802", "1.8783733452", "0.8491710147", "0.56733199002"),
    230: ("0.9062133483", "0.90560123319", "10.249587179", "0.3287285481", "0.089898922729"),
    345: ("0.8124538971", "0.81087307072", "16.217461414", "0.1353352832", "0.0500000000"),
    575: ("0.7595550774", "0.75782529974", "20.461283093", "0.0672055127", "0.037037037037"),
}

STEEL = {  # with exponential repair, and with gamma repair of shape 3
    ("unavailability", 10): ("0.01542274046", "0.01838816554"),
    ("unavailability", 24): ("0.02698864722", "0.03257832797"),
    ("unavailability", 100): ("0.03756054508", "0.03776884540"),
    ("unavailability", INF): ("0.03776856008", "0.03776883737"),
    ("mean_capacity", INF): ("91.6965711", "91.69064756"),
    ("downtime", 100): ("3.057605879", "3.294708807"),
    ("reliability", 100): ("0.8206954141", "0.8206969610"),
    ("mttf", INF): ("506.1897415", "506.1497971"),
}
