"""What was heard on the broker, read as the service would read it."""

from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from itertools import pairwise

from adapters.dialects.messages import Routed
from adapters.dialects.router import Router
from adapters.dialects.status import read_field
from adapters.doctor.findings import Finding
from adapters.live.own_topics import OwnTopics, fields_of
from dispatcher.core.events import MachineStatus, Unreadable
from dispatcher.errors import suggestion

_MOST_KEPT = 1_000
_CLOCK_TOLERANCE_SECONDS = 300
_DROPS_THAT_TELL = 2


class Listener:
    def __init__(self, router: Router) -> None:
        """The router has to be passive. Whatever it would answer is dropped all the same."""
        self._router = router
        self._own = OwnTopics(router.topics)
        self._command_topics = {
            topic
            for gateway in router.gateways
            for machine in gateway.names
            for topic in gateway.command_topics(machine)
        }
        self._statuses: dict[str, MachineStatus] = {}
        self._states: dict[str, list[str]] = {}
        self._refusals: Counter[tuple[str, str]] = Counter()
        self._retained_commands: dict[str, None] = {}
        self._is_said_online: bool | None = None
        self._health: dict[str, object] | None = None

    @property
    def filters(self) -> list[str]:
        router = self._router
        heard = [each for link in router.links for each in router.subscriptions(link)]
        commands = [router.topics.every_machine("command"), *sorted(self._command_topics)]
        return [*heard, *commands, self._own.status, self._own.health]

    def hear(self, topic: str, payload: bytes, retained: bool, now: float) -> None:
        self.pass_time(now)
        if topic == self._own.status:
            self._is_said_online = bool(fields_of(payload).get("online"))
        elif topic == self._own.health:
            self._health = None if retained else fields_of(payload)
        elif topic in self._command_topics or self._router.topics.machine_in(topic, "command") is not None:
            if retained and len(self._retained_commands) < _MOST_KEPT:
                self._retained_commands[topic] = None
        else:
            self._note(self._router.receive(topic, payload, retained, now))

    def pass_time(self, now: float) -> None:
        self._note(self._router.wake(now))

    def _note(self, routed: Routed) -> None:
        machines = self._router.plant_file.plant.by_id
        for event in routed.events:
            if isinstance(event, MachineStatus) and event.machine in machines:
                self._statuses[event.machine] = event
                states = self._states.setdefault(event.machine, [])
                if not event.retained and states[-1:] != [event.state] and len(states) < _MOST_KEPT:
                    states.append(event.state)
            elif isinstance(event, MachineStatus | Unreadable):
                cause = event.cause if isinstance(event, Unreadable) else ""
                if (event.source, cause) in self._refusals or len(self._refusals) < _MOST_KEPT:
                    self._refusals[event.source, cause] += 1

    def findings(self, seconds: float) -> Iterator[Finding]:
        yield self._service()
        yield from self._machines(seconds)
        yield from self._gateways()
        if self._retained_commands:
            text = (
                "a machine would run these again when it restarts; the service clears them when it connects"
            )
            yield Finding("FAIL", "retained commands", text, tuple(self._retained_commands))
        if self._refusals:
            details = tuple(self._refusal(*key, count) for key, count in self._refusals.most_common())
            yield Finding("FAIL", "messages", f"{self._refusals.total()} not understood", details)
        else:
            yield Finding("ok", "messages", "none that was not understood")

    def _refusal(self, topic: str, cause: str, count: int) -> str:
        if not cause:
            name = self._router.topics.machine_in(topic, "status") or ""
            cause = (
                f"the plant has no machine {name!r}{suggestion(name, self._router.plant_file.plant.by_id)}"
            )
        return f"{topic}: {cause}" + (f" ({count} times)" if count > 1 else "")

    def _service(self) -> Finding:
        if self._health is None:
            said = "the broker holds that one is online, but none spoke" if self._is_said_online else None
            return Finding("note", "service", said or "no dispatcher is online under this prefix")
        problems = self._health.get("problems")
        if isinstance(problems, dict) and problems:
            return Finding("warn", "service", "online, with problems", tuple(map(str, problems.values())))
        return Finding("ok", "service", f"online on {self._health.get('host')}")

    def _machines(self, seconds: float) -> Iterator[Finding]:
        machines = self._router.plant_file.plant.by_id
        heard = [self._statuses[name] for name in machines if name in self._statuses]
        if heard:
            yield Finding(
                "ok", "heard", f"{len(heard)} of {len(machines)} machines", tuple(map(_told, heard))
            )
        if silent := tuple(name for name in machines if name not in self._statuses):
            text = (
                f"{len(silent)} of {len(machines)} machines in {seconds:g} s; they report only changes, "
                "are not connected, or the access list keeps them from us"
            )
            yield Finding("warn", "not heard", text, silent)
        if wrong := tuple(f"{each.machine}: {each.ts}" for each in heard if self._has_wrong_clock(each)):
            yield Finding("note", "clocks", "these are off; the dispatcher goes by its own", wrong)
        drops = {name: sum(a == "offline" for a, _ in pairwise(s)) for name, s in self._states.items()}
        if flapping := tuple(name for name, count in drops.items() if count >= _DROPS_THAT_TELL):
            text = "these keep going offline and coming back, as two clients with one client id do"
            yield Finding("warn", "connections", text, flapping)

    def _has_wrong_clock(self, status: MachineStatus) -> bool:
        """A gateway's time is that of a tag's last change, which may rightly be long ago."""
        if status.ts and not status.retained and self._router.gateway_of(status.machine) is None:
            with suppress(ValueError):
                moment = read_field("until", status.ts, self._router.plant_file.scope.zone)
                return bool(abs((moment or 0) - status.at) > _CLOCK_TOLERANCE_SECONDS)
        return False

    def _gateways(self) -> Iterator[Finding]:
        for gateway in self._router.gateways:
            subject = f"gateway {gateway.name}"
            of_machines = [
                f"{name}: {each}" for name in gateway.names for each in gateway.reporter.trouble(name)
            ]
            if trouble := (*gateway.trouble(), *of_machines):
                yield Finding("warn", subject, "not all is as the plant file has it", trouble)
            if gateway.strangers:
                yield Finding(
                    "note", subject, "sends what the plant file does not name", (*gateway.strangers,)
                )


def _told(status: MachineStatus) -> str:
    parts = [status.state, *(f"{key} {n}" for key, n in (("task", status.task), ("done", status.done)) if n)]
    return f"{status.machine}: {', '.join(parts)}" + " (retained, so of unknown age)" * status.retained
