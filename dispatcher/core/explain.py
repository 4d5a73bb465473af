"""A decision's reason in one line, in a planner's words."""

from dispatcher.core.allocation.offer import Candidate, Offer, Verdict
from dispatcher.core.allocation.shades import followers_of
from dispatcher.core.commands import RunnerUp, Why
from dispatcher.model.setups import ColourSetup

_RUNNERS_UP = 3


def explain(chosen_by: str, offer: Offer, verdict: Verdict, sharing: int = 0) -> Why:
    """Such as "due first; no boil-out after navy; 4 more lots can follow; 6 h of slack"."""
    chosen = verdict.ranked[0]
    parts = [verdict.ground, _cleaning(offer, chosen)]
    model = offer.plant.setup_of(offer.machine)
    if isinstance(model, ColourSetup) and len(offer.candidates) > 1 and chosen in offer.candidates:
        followers = followers_of(model, offer.machine, offer.candidates, chosen)
        parts.append(f"{_lots(followers, 'more')} can follow" if followers else "no other lot can follow it")
    if sharing:
        parts.append(f"shares the load with {_lots(sharing, 'other')}")
    if not chosen.suited:
        parts.append("the machines that suit it better are busy")
    runners_up = tuple(
        RunnerUp(*each.job.key, _joined(_cleaning(offer, each), _arrival(offer, each), _slack(offer, each)))
        for each in verdict.ranked[1 : 1 + _RUNNERS_UP]
    )
    return Why(chosen_by, _joined(*parts, _slack(offer, chosen)), runners_up)


def duration(seconds: float) -> str:
    minutes = round(seconds / 60)
    if minutes < 120:
        return f"{minutes} min"
    return f"{round(minutes / 60)} h" if minutes < 72 * 60 else f"{round(minutes / 1440)} days"


def _joined(*parts: str) -> str:
    return "; ".join(filter(None, parts))


def _lots(count: int, adjective: str) -> str:
    return f"{count} {adjective} lot" + ("" if count == 1 else "s")


def _cleaning(offer: Offer, candidate: Candidate) -> str:
    model, holds = offer.plant.setup_of(offer.machine), offer.holds
    if model is None:
        return ""
    if holds is None:
        return "the machine is clean"
    changeover = offer.changeover(candidate)
    if not isinstance(model, ColourSetup):
        last = holds.family or holds.label
        return (
            f"{duration(changeover.seconds)} setup after {last}"
            if changeover.seconds
            else f"no setup after {last}"
        )
    if changeover.kind != "boil-out":
        return f"no boil-out after {holds.label}"
    other_fabric = holds.fabric and candidate.material.fabric not in (None, holds.fabric)
    return f"{duration(changeover.seconds)} boil-out after {holds.fabric if other_fabric else holds.label}"


def _arrival(offer: Offer, candidate: Candidate) -> str:
    return "" if offer.has_arrived(candidate) else "not here yet"


def _slack(offer: Offer, candidate: Candidate) -> str:
    start = max(offer.now + offer.changeover(candidate).seconds, candidate.arrival)
    slack = candidate.due - start - candidate.work_seconds
    return f"{duration(slack)} of slack" if slack >= 0 else f"{duration(-slack)} behind"
