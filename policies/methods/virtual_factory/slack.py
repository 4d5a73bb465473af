"""Revised slack: an operation's due date, less the work and the queueing that lie ahead of its order."""

import numpy as np

from policies.methods.compiled import Integers, compiled
from policies.methods.virtual_factory.network import NEVER, Network, Routes, Run


def revised_slack(network: Network, queueing: Integers) -> Integers:
    """The queue at the very next operation does not count: the job has to be there in time to start."""
    return _backwards(network.routes, queueing)


@compiled
def _backwards(routes: Routes, queueing: Integers) -> Integers:
    dues, with_all_queues = routes.order_due.copy(), routes.order_due.copy()
    for job in range(len(dues) - 1, -1, -1):
        for follower in routes.followers[routes.first_follower[job] : routes.first_follower[job + 1]]:
            latest_start = with_all_queues[follower] - routes.seconds[follower] - routes.lag[follower]
            dues[job] = min(dues[job], latest_start)
            with_all_queues[job] = min(with_all_queues[job], latest_start - queueing[follower])
    return dues


def queueing_seconds(network: Network, run: Run, truck_scheme: int) -> Integers:
    """From a job's arrival to its start, which includes the part of its setup that came after its arrival.

    Coming sooner to a truck shortens no wait unless a trip leaves sooner for it or the job makes an earlier
    trip. So scheme 1 counts how long the truck had stood ready, and scheme 2 by how much the job missed the
    last trip, if that was nearer than the next.
    """
    queueing = run.start - run.arrival
    fleets: dict[object, list[int]] = {}
    for number, machine in enumerate(network.machines):
        if machine.kind == "truck":
            fleets.setdefault(machine.group or (machine.id,), []).append(number)
    for trucks in fleets.values():
        if truck_scheme == 2:
            cargo = np.isin(run.machine, trucks)
            queueing[cargo] = missed_trip_by(run.arrival[cargo], run.start[cargo])
            continue
        for number in trucks:
            truck, cargo = network.machines[number], run.machine == number
            if cargo.any():
                first_free = network.problem.machines[truck.id].free_at
                back_at = np.append(first_free, np.unique(run.end[cargo]) + truck.return_seconds)
                queueing[cargo] = kept_truck_waiting(run.arrival[cargo], run.start[cargo], back_at)
    return queueing


def kept_truck_waiting(arrivals: Integers, starts: Integers, back_at: Integers) -> Integers:
    """Scheme 1, for one truck that stands ready at each of the moments `back_at`."""
    ready_since = back_at[np.searchsorted(back_at, starts, "right") - 1]
    return np.where(arrivals > ready_since, arrivals - ready_since, 0)


def missed_trip_by(arrivals: Integers, starts: Integers) -> Integers:
    """Scheme 2, for all trucks of one road."""
    trips = np.concatenate([[-NEVER], np.unique(starts), [NEVER]])
    following = np.searchsorted(trips, arrivals)
    missed_by = arrivals - trips[following - 1]
    return np.where(missed_by <= trips[following] - arrivals, missed_by, 0)
