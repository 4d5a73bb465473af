"""Hot jobs: a machine stays idle for a job of the latest order, so as not to be busy when it comes."""

from collections.abc import Iterator

import numpy as np

from policies.methods.compiled import Integers
from policies.methods.virtual_factory.network import NO_MACHINE, Network, Run


def holds_for_hot_jobs(network: Network, run: Run) -> Iterator[Integers]:
    """For each hot job that found a less urgent one running, earliest starts that keep its machine free."""
    lateness = run.order_lateness[network.order_of]
    hot = np.flatnonzero((lateness == run.score[1]) & (run.start > run.arrival) & (run.machine != NO_MACHINE))
    for job in hot[np.argsort(run.arrival[hot] - run.start[hot], kind="stable")]:
        comes_at = run.arrival[job]
        in_the_way = (run.machine == run.machine[job]) & (run.dues > run.dues[job]) & (run.end > comes_at)
        in_the_way &= run.arrival < comes_at
        if (run.start[in_the_way] < comes_at).any():
            # A second longer, so that every rule finds the hot job ahead of them.
            yield np.where(in_the_way, np.maximum(run.holds, comes_at + 1), run.holds)
