"""The arrays that kernels work in. Times are whole seconds from the problem's start."""

from typing import Any, NamedTuple

import numpy as np

# NumPy's types cannot describe an array of records or one of its rows.
Array = Any
Record = Any

NEVER = 1 << 60
# In place of a machine: the decoder is to choose one; the lot does not exist or stays out of the plan.
ANY, NOWHERE = -1, -2
# The rank of a lot that nothing ties to the front of a machine.
UNRANKED = 1 << 30
# Keys of lots that have to run in turn differ by at least this much, also when the runs take no time.
KEY_STEP = 1e-3
NO_CLEANING, RINSE, BOIL_OUT, FORBIDDEN = range(4)

# The figures of a schedule: the model's metrics in their own order, then those that only steer a search.
TARDINESS, MAX_LATENESS, MAKESPAN, SETUP, HOT_IDLE, SPREAD, COST, WATER, BOIL_OUTS = range(9)
# LOT_DELAY sums, over lots, their job's `delay_weight` times how long after its `delay_from` they end.
UNPLACED, COMPLETION, OVERRUN, OCCUPATION, CHANGES, LOT_DELAY = range(9, 15)
FIGURES = 15


def record(**fields: str) -> Any:
    return np.dtype([(name, kind) for kind, names in fields.items() for name in names.split()], align=True)


# `book` is where its entries begin, or -1 without changeovers. A `long_setup` ends a colour run.
# `price` values a second of its time, and `announced` is the job that it expects next. With `may_bridge` it
# has both bans and ranked lots, and other work may go first while the change to a ranked lot is forbidden.
MACHINE = record(
    i8="free_at last_end away holds book first_window end_window max_lots announced long_setup",
    f8="factor min_kg max_kg max_m price boil_cost boil_litres rinse_cost rinse_litres cost_rate litres_rate",
    b1="sets_up_early pauses hot shares truck may_bridge",
)
# Each first_x and end_x is a half-open range. `last` says that no job follows this one, and `mate`
# leads round the jobs of the same material.
JOB = record(
    i8="ready lag due order material fabric family units first_lot end_lot first_option end_option "
    "first_before end_before first_after end_after mate delay_from",
    f8="kg metres delay_weight",
    b1="split shareable last",
)
# A job on one bank of machines.
OPTION = record(i8="bank first_member end_member lots", f8="fixed per_unit", b1="needs_company")
# Ending after `aim` counts as OVERRUN, by `aim_weight`.
ORDER = record(i8="due ended aim first_lot end_lot", f8="weight aim_weight")
# One material in one machine's book of changeovers; see changeovers.py.
ENTRY = record(i4="fabric shade_out shade_in row column boil_seconds ban_row ban_column")
# A job's turn on a machine: all its equal lots, or one lot of split work. Lots form a ring through a head
# record for each machine. Keys order them: every lot's key is above those of all that it waits for, and
# lots that share a load have the same key. `begin` is the start of the setup, and `hold` its earliest,
# which has made it wait for `waited`. An `unbroken` head asks for a hot machine to run without a stop.
LOT = record(
    f8="key",
    i8="begin start end hold waited run idle ahead stamp",
    i4="job order material machine option prev next units rank setup between repeats",
    i1="cleaning between_cleaning",
    b1="joins queued unbroken",
)
OUTCOME = record(i8="end spread stamp", f8="lot_delay")
CURSOR = record(u8="random", i8="stamp logged orders_logged queued fault")
# `reach` is the time that a typical lot takes. `wariness` is the energy feared for a second of added machine
# time. The others scale the shares of the kinds of move; `escorts` take a lot's route along unasked.
TUNING = record(
    f8="reach swaps order_moves machine_changes shared_loads escorts wariness blocks", b1="delays"
)
HEAP_ITEM = record(f8="key", i8="lot")


class Shop(NamedTuple):
    """A problem, which no kernel changes."""

    machines: Array
    jobs: Array
    options: Array
    orders: Array
    links: Array  # the jobs before and after each job
    members: Array  # the machines of each bank
    in_bank: Array  # [bank, machine]
    paces: Array  # [machine, fabric]
    entries: Array
    tables: Array
    windows: Array  # start and end by turns


class Schedule(NamedTuple):
    """A timed plan that is being edited, with what it takes to undo the edit in progress."""

    lots: Array
    outcomes: Array
    figures: Array
    cursor: Array
    heap: Array
    log: Array
    old_lots: Array
    order_log: Array
    old_outcomes: Array
    old_figures: Array


class Search(NamedTuple):
    """What annealing needs beside the schedule."""

    tuning: Array
    weights: Array  # the energy: one weight for each figure
    ranks: Array  # the exact objective
    pool: Array  # the jobs that may be moved
    moved: Array
    best_lots: Array
    best_figures: Array
    # The schedule with deliberate delays, and its lots in order of key.
    late_lots: Array
    late_outcomes: Array
    late_figures: Array
    in_order: Array
