"""One entry of the plant file's `gateways` table."""

from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, PlainValidator, model_validator

from adapters.dialects.tags.patterns import MACHINE, TAG, check_pattern
from adapters.dialects.tags.templates import ID_OF, placeholders
from adapters.files.fields import Count, Name, Names, OneOrMore, Positive, Schema, number_check
from dispatcher.core.events import ReportedState
from dispatcher.model.plan import Outcome


def _template(template: object) -> object:
    list(placeholders(template))
    return template


def _same_names(value: object) -> object:
    """Machines that are only listed go by their ids; None stands for that."""
    if isinstance(value, dict):
        return value
    return {str(name): None for name in (value if isinstance(value, list) else [value])}


def _path(path: str) -> str:
    if not path.isprintable() or len(path) > 300:
        raise ValueError("has to be at most 300 printable characters")
    if set(path.replace(MACHINE, "")) & set("{}"):
        raise ValueError(f"may hold {MACHINE}, and no other braces")
    return path


Path = Annotated[str, AfterValidator(_path)]
Paths = Annotated[tuple[Path, ...], OneOrMore]
Pattern = Annotated[str, AfterValidator(check_pattern)]
ExactPattern = Annotated[str, AfterValidator(lambda pattern: check_pattern(pattern, wildcards=False))]
Template = Annotated[Any, AfterValidator(_template)]
Seconds = Annotated[float, PlainValidator(number_check(0, 60))]


class Fields(Schema):
    """Where each part of a status is: a tag's name, or a path."""

    state: Path
    task: Path | None = None
    done: Path | None = None
    result: Path | None = None
    progress: Path | None = None
    units: Path | None = None
    until: Path | None = None
    order: Path | None = None
    operation: Path | None = None
    heartbeat: Path | None = None

    @model_validator(mode="after")
    def _can_end_tasks(self) -> Self:
        if self.task and not self.done:
            raise ValueError("`task` needs `done`, the tag with the number of the last finished task")
        if self.result and not self.task:
            raise ValueError("`result` needs `task` and `done`, or nothing tells whose result it is")
        return self

    @property
    def given(self) -> dict[str, str]:
        return self.model_dump(exclude_none=True)


class GatewaySchema(Schema):
    machines: Annotated[dict[Name, Name | None], BeforeValidator(_same_names), Field(min_length=1)]
    fields: Fields
    standard: Literal["packml", "opc-40001"] | None = None
    states: dict[Name, Literal[ReportedState, "unchanged"]] = Field(default_factory=dict)
    results: dict[Name, Outcome] | None = None
    full_progress: Positive = 1
    heartbeat_seconds: Annotated[float, PlainValidator(number_check(0.1, 86_400))] = 30
    settle_seconds: Seconds | None = None
    command_gap_ms: Annotated[float, PlainValidator(number_check(0, 10_000))] = 0

    def templates(self) -> tuple[object, object]:
        """Of a start and of a cancel; each is empty if it is not given."""
        raise NotImplementedError

    @property
    def start_can_cancel(self) -> bool:
        """A template that does not tell the action would turn a cancel into a start."""
        return bool({"action", "action_code", "json"} & set(placeholders(self.templates()[0])))

    @model_validator(mode="after")
    def _commands_carry_their_number(self) -> Self:
        start, cancel = self.templates()
        if cancel and not start:
            raise ValueError("`cancel` needs a `command`")
        for key, template in (("command", start), ("cancel", cancel)):
            if template and not {"task", "json"} & set(placeholders(template)):
                raise ValueError(f"`{key}` needs {{task}}, or a machine cannot tell a repeat from a new task")
        return self


class Message(Schema):
    topic: ExactPattern
    payload: Template


class Will(Schema):
    topic: ExactPattern
    payload: Name


class TagIds(Schema):
    """A topic that says which id stands for which tag."""

    topic: Pattern
    each: Path
    id: Path = "id"
    name: Path = "name"
    machine: Path | None = None
    version: Path | None = None
    data_version: Path | None = None

    @model_validator(mode="after")
    def _machine_on_the_way(self) -> Self:
        parent = (self.machine or "").rpartition(".")[0]
        if parent and not f"{self.each}.".startswith(f"{parent}."):
            raise ValueError(f"`machine` has to be a key of something on the way to {self.each!r}")
        return self


class JsonSchema(GatewaySchema):
    protocol: Literal["json"] = "json"
    topic: Pattern
    only: dict[Path, Name] = Field(default_factory=dict)
    each: Path | None = None
    machine: Path | None = None
    tag: Path | None = None
    value: Paths = ()
    quality: Paths = ()
    good: Annotated[Names, BeforeValidator(lambda given: _as_words(given))] = ()
    time: Paths = ()
    changes_only: bool | None = None
    ids: TagIds | None = None
    will: Will | None = None
    command: Annotated[tuple[Message, ...], OneOrMore] = ()
    cancel: Annotated[tuple[Message, ...], OneOrMore] = ()
    most_command_bytes: Count | None = None

    def templates(self) -> tuple[object, object]:
        return [each.payload for each in self.command], [each.payload for each in self.cancel]

    @model_validator(mode="after")
    def _fits_together(self) -> Self:
        by_topic = TAG in self.topic
        uses_ids = any(name.startswith(ID_OF) for name in placeholders(list(self.templates())))
        others = [each.topic for each in (*self.command, *self.cancel, self.will, self.ids) if each]
        for is_wrong, cause in (
            (by_topic and (self.tag or self.each or self.machine), f"a {TAG} topic holds a single value"),
            (by_topic and set("".join(self.fields.given.values())) & set("+#"), "a tag cannot hold + or #"),
            (any(TAG in topic for topic in others), f"{TAG} stands only in the gateway's own `topic`"),
            (self.tag and not self.value, "`tag` needs `value`, the path to a tag's value"),
            (bool(self.quality) != bool(self.good), "`quality` and `good` need each other"),
            (self.ids and not self.tag, "`ids` needs `tag`, the path to a tag's id"),
            (uses_ids and not self.ids, "a command with {id:...} needs `ids`"),
            (by_topic and self.changes_only is False, "one tag a topic is always `changes_only`"),
        ):  # fmt: skip
            if is_wrong:
                raise ValueError(cause)
        return self


def _as_words(given: object) -> object:
    listed = given if isinstance(given, list) else [given]
    return [str(each) if isinstance(each, bool) else each for each in listed]


class SparkplugSchema(GatewaySchema):
    protocol: Literal["sparkplug"]
    host_id: Name = "mill-dispatcher"
    # GROUP/NODE or GROUP/NODE/DEVICE.
    device: ExactPattern = MACHINE
    reorder_seconds: Seconds = 2
    rebirth_in_shadow: bool = False
    # Templates by the name of a metric.
    command: dict[Path, Template] = Field(default_factory=dict)
    cancel: dict[Path, Template] = Field(default_factory=dict)

    def templates(self) -> tuple[object, object]:
        return list(self.command.values()), list(self.cancel.values())

    @model_validator(mode="after")
    def _fits_sparkplug(self) -> Self:
        if set(self.host_id) & set("/+#"):
            raise ValueError("`host_id` cannot hold /, + or #")
        if any(name.startswith(ID_OF) for name in placeholders(list(self.templates()))):
            raise ValueError("Sparkplug has no {id:...}; aliases are used by themselves")
        return self
