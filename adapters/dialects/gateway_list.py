"""Builds the gateways of a plant file's `gateways` table, and names all that is wrong with it."""

from collections.abc import Iterator, Mapping

from adapters.dialects.gateway import Gateway
from adapters.dialects.tags.json_gateway import JsonGateway
from adapters.dialects.tags.machine_tags import Meanings
from adapters.dialects.tags.patterns import MACHINE, TAG
from adapters.dialects.tags.reporter import Reporter
from adapters.dialects.tags.schema import GatewaySchema, JsonSchema, SparkplugSchema
from adapters.dialects.tags.state_maps import USUAL_RESULTS, code_of, state_map
from adapters.dialects.tags.templates import placeholders
from adapters.dialects.topics import Topics, escape, matches
from adapters.files.faults import Problems, plain, shown
from adapters.files.plant_file import PlantFile

# Tags that change together, each on its own topic, arrive well within this.
TAG_TOPICS_SETTLE_SECONDS = 0.3


def read_gateways(plant_file: PlantFile, topics: Topics, passive: bool = False) -> list[Gateway]:
    problems = Problems()
    gateways: list[Gateway] = []
    tables = plant_file.gateways
    if not isinstance(tables, Mapping):
        problems.add(
            f"{plant_file.source}, gateways", "has to hold tables by name, as in [gateways.dyehouse]"
        )
        tables = {}
    owners: dict[str, str] = {}
    for name, table in tables.items():
        place = f"{plant_file.source}: gateway {shown(name)}"
        protocol = table.get("protocol", "json") if isinstance(table, dict) else "json"
        if protocol not in ("json", "sparkplug"):
            problems.add(f"{place}, protocol", f"has to be 'json' or 'sparkplug', not {shown(protocol)}")
            continue
        model: type[GatewaySchema] = SparkplugSchema if protocol == "sparkplug" else JsonSchema
        schema = problems.validated(model, table, place)
        if schema is None:
            continue
        try:
            names = _names(schema, plant_file)
            gateway = _built(plain(name), schema, names, plant_file, passive)
            _check_topics(gateway, topics)
        except ValueError as error:
            problems.add(place, str(error))
            continue
        for machine in names:
            if owners.setdefault(machine, name) != name:
                problems.add(place, f"{machine} belongs to gateway {shown(owners[machine])} already")
        if gateway.link and any(other.link == gateway.link for other in gateways):
            problems.add(place, "needs a `host_id` of its own")
        gateways.append(gateway)
    problems.raise_any()
    return gateways


def _names(schema: GatewaySchema, plant_file: PlantFile) -> dict[str, str]:
    """What the gateway calls each machine. Raises ValueError."""
    names: dict[str, str] = {}
    for stated, theirs in schema.machines.items():
        if theirs is None:
            names |= {each.id: escape(each.id) for each in plant_file.scope.machines_and_groups.find(stated)}
        elif set(theirs) & set("+#{}") or theirs.startswith("$"):
            raise ValueError(f"the name {shown(theirs)} cannot hold +, # or braces, or begin with $")
        else:
            names[plant_file.scope.machines.known(stated)] = theirs
    machines: dict[str, str] = {}
    for machine, theirs in names.items():
        if machines.setdefault(theirs, machine) != machine:
            raise ValueError(f"{machines[theirs]} and {machine} are both called {shown(theirs)}")
    return names


def _built(
    name: str, schema: GatewaySchema, names: Mapping[str, str], plant_file: PlantFile, passive: bool
) -> Gateway:
    changes_only, settle_seconds = True, 0.0
    if isinstance(schema, JsonSchema):
        if len(names) > 1 and (cause := next(_mix_ups(schema), None)):
            raise ValueError(cause)
        by_topic = TAG in schema.topic
        changes_only = (by_topic or bool(schema.tag)) if schema.changes_only is None else schema.changes_only
        settle_seconds = TAG_TOPICS_SETTLE_SECONDS * by_topic
    meanings = Meanings(
        frozenset(schema.fields.given),
        state_map(schema.standard, schema.states),
        {code_of(code): result for code, result in (schema.results or USUAL_RESULTS).items()},
        schema.full_progress,
        plant_file.scope.zone,
        changes_only,
        trusts_order=passive,
    )
    settle_seconds = settle_seconds if schema.settle_seconds is None else schema.settle_seconds
    reporter = Reporter(names, meanings, settle_seconds, schema.heartbeat_seconds)
    if isinstance(schema, JsonSchema):
        return JsonGateway(name, schema, names, reporter)
    from adapters.dialects.sparkplug.host import SparkplugHost  # only now is protobuf loaded

    assert isinstance(schema, SparkplugSchema)
    return SparkplugHost(name, schema, names, reporter, passive)


def _mix_ups(schema: JsonSchema) -> Iterator[str]:
    """Ways in which one machine's word would count for all, or one's command reach all."""
    if MACHINE not in schema.topic and schema.machine is None:
        for field, place in schema.fields.given.items():
            if MACHINE not in place and field != "heartbeat":
                yield f"all machines share `{field}`: put {MACHINE} in it or in `topic`, or set `machine`"
    for message in (*schema.command, *schema.cancel):
        used = set(placeholders(message.payload))
        if MACHINE not in message.topic and not any(each == "machine" or MACHINE in each for each in used):
            yield f"all machines would obey {message.topic}: put {MACHINE} in the topic or the payload"


def _check_topics(gateway: Gateway, topics: Topics) -> None:
    machine = next(iter(gateway.names))
    ours = [topics.orders, topics.hand("hold"), topics.rejected, topics.alerts, topics.dispatcher_status]
    ours += [topics.queue(machine), topics.pace(machine), topics.order_status("1")]
    for topic_filter in gateway.filters:
        for topic in ours:
            if matches(topic_filter, topic):
                raise ValueError(f"{topic_filter} takes in the dispatcher's own topic {topic}")
    for topic in gateway.command_topics(machine):
        if topic in ours or topic == topics.status(machine):
            raise ValueError(f"a command cannot go to the dispatcher's own topic {topic}")
        if isinstance(gateway, JsonGateway) and gateway.reads(topic):
            raise ValueError(f"a command on {topic} would be read as a status")
