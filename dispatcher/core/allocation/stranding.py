"""Why no machine can take a job that is waiting."""

from dispatcher.core.allocation.loads import load_for
from dispatcher.core.allocation.queues import Entry
from dispatcher.core.allocation.shop import Shop
from dispatcher.model.fit import why_unfit

_MOST_CAUSES = 3


def why_stranded(shop: Shop, entry: Entry, now: int, unusable: str = "is out of service") -> str | None:
    """None if some machine can take it, now or when it is next free."""
    if not entry.candidates:
        return why_unfit(shop.plant, entry.job.operation)
    causes = []
    for candidate in entry.candidates:
        for machine in candidate.fit.bank.machines:
            post = shop.posts[machine.id]
            if not post.in_service:
                causes.append(f"{machine.id} {unusable}")
            elif load_for(shop, post, candidate, max(now, post.free_at)) is not None:
                return None
            elif post.holds and shop.plant.changeover(machine, post.holds, candidate.material) is None:
                causes.append(f"{candidate.material.label} may not follow {post.holds.label} on {machine.id}")
            elif candidate.fit.needs_company:
                causes.append(
                    f"it is under the {machine.min_kg:g} kg of {machine.id} and has no lot to share with"
                )
            else:
                causes.append(f"the calendar of {machine.id} has no stretch long enough")
    return "; ".join(causes[:_MOST_CAUSES]) + ("; and more" if causes[_MOST_CAUSES:] else "")
