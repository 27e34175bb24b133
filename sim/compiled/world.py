"""All that the kernels read and write: flat tables of records, so that one compilation serves every plant.

A pair of fields `xs` and `xs_end` is a range of rows in another table. -1 stands for none, and flags are 0 or 1.
"""

from collections.abc import Iterable, Mapping
from functools import cache
from typing import Any, Protocol, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

Row = TypeVar("Row")
Array: TypeAlias = NDArray[Any]

AGEING, MEMORYLESS, CALENDAR, SCHEDULE = range(4)  # how a timer keeps time
OTHER, FAILURE, WEAR, REPAIR = range(4)  # what sets its speed
SUM, LEAST, GREATEST, RANKED = range(4)  # how a node combines its inputs
FIFO, PRIORITY, PREEMPTIVE = range(3)
FINE, OVERRUN, ENDLESS, LONG_OUTAGE, LOG_FULL, LEVELS_FULL, WINDOW_FULL = range(7)  # why the kernel returned
UPTIME, DOWNTIME, OUTAGE, UNSUPPLIED, AVAILABLE, FAILURES, COST = range(7)  # as in `engine.Totals`


class Table(Protocol[Row]):
    def __getitem__(self, index: int) -> Row: ...
    def __setitem__(self, index: int, row: Row) -> None: ...


class Record:
    """A subclass names the fields of a NumPy record."""


class Law(Record):
    cubics: int  # its table of quantiles, which are multiplied by `scale`
    scale: float
    shape: float  # of a Weibull or exponential law; any other has 0, and pieces
    pieces: int
    pieces_end: int


class Cubic(Record):
    a: float
    b: float
    c: float
    d: float


class Piece(Cubic):
    """The cumulative hazard from the age `start`, as a cubic in the share of `width`. It rises to `top`."""

    start: float
    width: float
    top: float


class State(Record):
    capacity: int
    cost: float
    needs_fitter: int
    moves: int
    moves_end: int  # the move in this row is the knock


class Move(Record):
    clock: int
    targets: int
    targets_end: int
    resets: int
    resets_end: int


class Share(Record):
    """A state and its probability, or a clock and the share of its age that is kept."""

    item: int
    share: float


class Opening(Record):
    """A kind of stay in `equilibrium.Equilibrium`."""

    share: float
    state: int
    target: int
    length: float
    memoryless: int


class Timer(Record):
    law: int
    mode: int
    pace: int
    first: float
    period: float
    label: int
    stream: int
    redraws: int  # a second stream, for when its hazard changes
    routes: int  # a third, for the targets of its moves
    due: float
    life: float  # the age at which it runs out, or -1 until that is drawn
    age: float
    since: float
    speed: float
    factor: float
    uses: int  # the dates of a schedule that are past, or whether a calendar clock has run


class Unit(Record):
    states: int
    initial: int  # this and other states are rows of `World.states`
    timers: int
    timers_end: int
    leaves: int  # in `World.links`, its nodes
    leaves_end: int
    loads: int  # in `World.links`, its load-sharing groups
    loads_end: int
    openings: int
    openings_end: int
    spent: int  # added to a state, its row of `World.state_spent`
    plain: int  # all its clocks start anew in each state, and it depends on no other or is in a line
    coupled: int
    alternates: int  # it goes back and forth between two states, with one clock in each
    fed: int  # it is part of a feed
    spells: int  # its own, if it is in a line
    spells_end: int
    drawn: int  # the next of them to write
    fails: float  # when it next fails, if it is in a line
    crew: int
    rank: int
    standby: int
    idle_at_first: int
    idle_speed: float
    label: int
    stream: int  # for its starts, knocks and opening
    state: int
    listed: int  # the state whose clocks are running; in a feed, its state as the window began
    target: int  # where a plain unit goes next
    due: float
    since: float
    giving: int
    idle: int
    in_line: int
    waiting: int
    stirred: int


class Group(Record):
    members: int  # in `World.links`
    members_end: int


class Crew(Group):
    """Its members' rows are the line of jobs. The first `busy` of them have a fitter."""

    size: int
    order: int
    jobs: int
    busy: int


class Line(Group):
    """A crew inside a feed."""

    fitters: int
    fitters_end: int
    contest: int  # where its tournament starts
    slots: int


class Standby(Group):
    active: int
    start_failure: float
    settled: int  # the round in which it last settled


class Sharing(Group):
    exponent: float
    ages: int
    carrying: int
    settled: int  # the number carrying when `factor` was set
    factor: float


class Shock(Group):
    timer: int


class Node(Record):
    """A block of the structure, or one mention of a unit or feed. The root is row 0."""

    parent: int
    operator: int
    inputs: int
    inputs_end: int
    kth: int  # the row of `World.ranked` that holds a RANKED node's capacity
    capacity: int


class Feed(Record):
    leaf: int
    steps: int
    steps_end: int
    lines: int
    lines_end: int
    spells: int  # the first of its two stacks
    room: int  # in each
    longest: float  # window
    window: float
    next: int  # the spell that holds now
    last: int
    resumes: float  # when the first of its units moves after the window


class Step(Record):
    """Draw a unit's timeline, or merge those of two earlier steps, onto the stack `side`."""

    unit: int
    operator: int
    left: int
    right: int
    side: int
    spells: int
    spells_end: int


class Spell(Record):
    capacity: int
    until: float


class Demand(Record):
    """A step of a profile, or a level. Levels are in order of need, with sums over the ones before and the rest."""

    need: int
    met: float
    unmet: float
    lacking: float  # the sum of weight times value over those unmet


class Outage(Record):
    replication: int
    begin: float
    length: float


class Entry(Record):
    replication: int
    time: float
    unit: int
    source: int
    target: int
    giving: int
    system: int


class Ledger(Record):
    quantum_above: float
    quantum_below: float
    demands: int
    step: float  # of a profile that is being followed, or 0
    peak: int
    taken: int  # load steps since the origin
    capacity: int
    since: float
    up: float
    down: float
    lack: float
    given: float
    fallen: int
    listing: int
    censored: int
    outages: int
    outage_room: int
    open: int  # the outage that has not ended
    level: int  # the row of the present capacity among the levels
    level_since: float
    levels: int
    level_room: int


class Run(Record):
    units: int
    shocks: int
    crews: int
    standby: int
    sharing: int
    feeds: int
    fitters: int
    slots: int  # the leaves of the agenda: units, shocks and feeds, rounded up to a power of two
    all_states: int
    size: int
    times: int
    key: int
    slack: float
    allowance: int
    budget: int
    start_charge: int
    most_in_an_instant: int
    until_shortfall: int
    common: int
    states: int
    occupancy: int
    costly: int  # a unit in a feed has costs
    log_room: int
    status: int
    replication: int
    origin: float
    now: float
    edge: float  # the last time that is part of this instant
    limit: float  # no window goes past it
    latest: float
    events: int
    chores: int  # work other than events
    rounds: int
    stirred: int
    logged: int
    witnessed: int
    followed: int  # instants played after the last time, to see the end of an outage
    most_followed: int


class World:
    run: Run
    ledger: Ledger
    laws: Table[Law]
    cubics: Table[Cubic]
    pieces: Table[Piece]
    states: Table[State]
    moves: Table[Move]
    shares: Table[Share]
    openings: Table[Opening]
    timers: Table[Timer]
    units: Table[Unit]
    crews: Table[Crew]
    standby: Table[Standby]
    sharing: Table[Sharing]
    shocks: Table[Shock]
    links: Table[int]
    nodes: Table[Node]
    ranked: Table[int]  # beside the inputs of a RANKED node, their capacities in order
    feeds: Table[Feed]
    lines: Table[Line]
    fitters: Table[float]  # when each fitter of a line is next free
    contest: Table[int]
    steps: Table[Step]
    spells: Table[Spell]
    demands: Table[Demand]
    agenda: Table[float]
    stirred: Table[int]
    origins: Table[float]
    delays: Table[float]
    times: Table[float]
    sums: Table[float]  # the running totals, and as many again to set them aside in
    level_slots: Table[int]
    levels: Table[int]
    level_spent: Table[float]
    state_spent: Table[float]
    first_shortfall: Table[float]
    capacity: Table[int]
    seen_states: Table[int]
    totals: Table[float]
    level_time: Table[float]
    state_time: Table[float]
    outages: Table[Outage]
    log: Table[Entry]


@cache
def dtype_of(kind: type) -> np.dtype[Any]:
    if not issubclass(kind, Record):
        return np.dtype({int: np.int64, float: np.float64}[kind])
    fields = [field for base in kind.__mro__[-3::-1] for field in base.__annotations__.items()]
    return np.dtype([(name, dtype_of(field)) for name, field in fields], align=True)


def table(kind: type, rows: Iterable[Mapping[str, float]]) -> Array:
    """Records from mappings. A field that is left out is 0."""
    blank = dict.fromkeys(dtype_of(kind).names or (), 0)
    return np.array([tuple({**blank, **row}.values()) for row in rows], dtype_of(kind))
