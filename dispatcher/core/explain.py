"""A decision's reason in one line, in a planner's words."""

from dispatcher.core.allocation.offer import Candidate, Offer, Verdict
from dispatcher.core.allocation.shades import followers_of
from dispatcher.core.commands import RunnerUp, Why
from dispatcher.model.material import Material
from dispatcher.model.setups import NO_CHANGEOVER, Changeover, ColourSetup, SetupModel

_RUNNERS_UP = 3


def explain(chosen_by: str, offer: Offer, verdict: Verdict, sharing: int = 0) -> Why:
    """Such as "due first; no boil-out after navy; 4 more lots can follow; 6 h of slack"."""
    model, chosen = offer.plant.setup_of(offer.machine), verdict.ranked[0]
    cleaning, slack = _cleaning_and_slack(model, offer, chosen)
    parts = [verdict.ground, cleaning]
    if isinstance(model, ColourSetup) and len(offer.candidates) > 1 and chosen in offer.candidates:
        followers = followers_of(model, offer.candidates, chosen)
        parts.append(f"{_lots(followers, 'more')} can follow" if followers else "no other lot can follow it")
    if sharing:
        parts.append(f"shares the load with {_lots(sharing, 'other')}")
    if not chosen.suited:
        parts.append("no machine that suits it better is free")
    runners_up = [_runner_up(model, offer, each) for each in verdict.ranked[1 : 1 + _RUNNERS_UP]]
    return Why(chosen_by, _joined(*parts, slack), tuple(runners_up))


def duration(seconds: float) -> str:
    minutes = round(seconds / 60)
    if minutes < 120:
        return f"{minutes} min"
    return f"{round(minutes / 60)} h" if minutes < 72 * 60 else f"{round(minutes / 1440)} days"


def _joined(*parts: str) -> str:
    return "; ".join(filter(None, parts))


def _lots(count: int, adjective: str) -> str:
    return f"{count} {adjective} lot" + ("" if count == 1 else "s")


def _runner_up(model: SetupModel | None, offer: Offer, candidate: Candidate) -> RunnerUp:
    cleaning, slack = _cleaning_and_slack(model, offer, candidate)
    arrival = "" if offer.has_arrived(candidate) else "not here yet"
    return RunnerUp(candidate.job.order, candidate.job.operation.id, _joined(cleaning, arrival, slack))


def _cleaning_and_slack(model: SetupModel | None, offer: Offer, candidate: Candidate) -> tuple[str, str]:
    changeover = NO_CHANGEOVER if model is None else offer.changeover(candidate)
    slack = candidate.due - max(offer.now + changeover.seconds, candidate.arrival) - candidate.work_seconds
    cleaning = "" if model is None else _cleaning(model, offer.holds, candidate.material, changeover)
    return cleaning, f"{duration(slack)} of slack" if slack >= 0 else f"{duration(-slack)} behind"


def _cleaning(model: SetupModel, holds: Material | None, material: Material, changeover: Changeover) -> str:
    if holds is None:
        return "the machine is clean"
    if not isinstance(model, ColourSetup):
        setup = f"{duration(changeover.seconds)} setup" if changeover.seconds else "no setup"
        return f"{setup} after {holds.family or holds.label}"
    if changeover.kind != "boil-out":
        return f"no boil-out after {holds.label}"
    other_fabric = holds.fabric and material.fabric not in (None, holds.fabric)
    return f"{duration(changeover.seconds)} boil-out after {holds.fabric if other_fabric else holds.label}"
