"""What becomes of the plan in force when the floor is re-planned."""

import numpy as np

from policies.optimiser.encoding import Encoding
from policies.optimiser.kernels.layout import (
    ANY,
    UNRANKED,
    Array,
)

# Frozen lots come after begun and placed ones.
FIRST_FROZEN_RANK = UNRANKED // 2


def repairs(encoding: Encoding, wishes: Array) -> list[Array]:
    """The old sequences with the new jobs behind them, or put in at their last moment. Next tasks stay."""
    lots = wishes[: encoding.lot_count]
    is_new, is_old = lots["machine"] == ANY, lots["machine"] >= 0
    if not is_new.any():
        return [wishes.copy()]
    firsts = np.full(len(encoding.machines), np.inf)
    np.minimum.at(firsts, lots["machine"][is_old], lots["key"][is_old])
    last_moments = (lots["key"] - encoding.work_seconds[lots["job"]])[is_new]
    behind, within = wishes.copy(), wishes.copy()
    behind["key"][: len(lots)][is_new] = last_moments - last_moments.min() + lots["key"][is_old].max() + 1
    within["key"][: len(lots)][is_new] = np.maximum(last_moments, firsts[firsts < np.inf].max() + 1)
    return [behind, within]


def freeze(encoding: Encoding, lots: Array, wishes: Array, seconds: int) -> None:
    """Ranks the old plan's lots that are about to begin and wait only for others like them."""
    shop, own = encoding.shop, lots[: encoding.lot_count]
    is_near = (
        (own["machine"] >= 0) & (own["machine"] == wishes["machine"][: len(own)]) & (own["begin"] < seconds)
    )
    near = np.flatnonzero(is_near & (own["rank"] == UNRANKED))
    for rank, index in enumerate(near[np.lexsort((own["joins"][near], own["key"][near]))], FIRST_FROZEN_RANK):
        job = shop.jobs[own["job"][index]]
        waits_for = [own["prev"][index]]
        for earlier in shop.jobs[shop.links[job["first_before"] : job["end_before"]]]:
            waits_for += [
                each for each in range(earlier["first_lot"], earlier["end_lot"]) if own["machine"][each] >= 0
            ]
        if (lots["rank"][waits_for] < UNRANKED).all() and not shop.machines["may_bridge"][
            own["machine"][index]
        ]:
            lots["rank"][index] = encoding.blank["rank"][index] = rank
