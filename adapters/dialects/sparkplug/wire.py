"""Sparkplug's protobuf payload. The part that a host needs is declared here, so nothing is compiled."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

from google.protobuf import descriptor_pb2, descriptor_pool, message_factory
from google.protobuf.message import DecodeError

from adapters.dialects.tags.templates import as_text
from adapters.files.faults import shown
from adapters.files.limits import MOST_NESTING
from dispatcher.errors import BadInput

# The specification's data types.
_SIGNED_BITS = {1: 8, 2: 16, 3: 32, 4: 64}
_UNSIGNED_BITS = {5: 8, 6: 16, 7: 32, 8: 64}
FLOAT, DOUBLE, BOOLEAN, STRING, TEXT = 9, 10, 11, 12, 14
_LAST_EXACT_FLOAT = 2**24
_GOOD_QUALITY = 192

# Text is declared as bytes, because a controller's padding need not be UTF-8.
_MESSAGES = {
    "Payload": {"timestamp": (1, "uint64"), "metrics": (2, "[Metric]"), "seq": (3, "uint64")},
    "Metric": {
        "name": (1, "bytes"),
        "alias": (2, "uint64"),
        "timestamp": (3, "uint64"),
        "datatype": (4, "uint32"),
        "is_historical": (5, "bool"),
        "is_null": (7, "bool"),
        "properties": (9, "Properties"),
        "int_value": (10, "uint32"),
        "long_value": (11, "uint64"),
        "float_value": (12, "float"),
        "double_value": (13, "double"),
        "boolean_value": (14, "bool"),
        "string_value": (15, "bytes"),
        "template_value": (18, "Template"),
    },
    "Properties": {"keys": (1, "[bytes]"), "values": (2, "[Property]")},
    "Property": {"int_value": (3, "uint32"), "long_value": (4, "uint64")},
    "Template": {"metrics": (2, "[Metric]"), "is_definition": (5, "bool")},
}
_VALUES = ("int_value", "long_value", "float_value", "double_value", "boolean_value", "string_value")


def _payload_class() -> Any:
    kinds = descriptor_pb2.FieldDescriptorProto
    file = descriptor_pb2.FileDescriptorProto(name="sparkplug.proto", syntax="proto2")
    for message_name, fields in _MESSAGES.items():
        message = file.message_type.add(name=message_name)
        for name, (number, stated) in fields.items():
            kind = stated.strip("[]")
            label = kinds.LABEL_OPTIONAL if kind == stated else kinds.LABEL_REPEATED
            field = message.field.add(name=name, number=number, label=label)
            if kind in _MESSAGES:
                field.type, field.type_name = kinds.TYPE_MESSAGE, f".{kind}"
            else:
                field.type = getattr(kinds, f"TYPE_{kind.upper()}")
    pool = descriptor_pool.DescriptorPool()
    pool.Add(file)
    return message_factory.GetMessageClass(pool.FindMessageTypeByName("Payload"))


WirePayload = _payload_class()


@dataclass(frozen=True, slots=True)
class Metric:
    """`value` is as on the wire, and None for null. `members` are those of a template's instance."""

    name: str | None = None
    alias: int | None = None
    datatype: int = 0
    value: Any = None
    good: bool = True
    historical: bool = False
    timestamp: int | None = None
    members: tuple["Metric", ...] = ()


@dataclass(frozen=True, slots=True)
class Payload:
    seq: int | None
    metrics: tuple[Metric, ...]


def decode(data: bytes) -> Payload:
    try:
        payload = WirePayload.FromString(data)
    except DecodeError:
        raise BadInput("the payload is no Sparkplug B protobuf") from None
    return Payload(_given(payload, "seq"), tuple(_metrics(payload.metrics, 1)))


def _given(message: Any, field: str) -> Any:
    value = getattr(message, field) if message.HasField(field) else None
    return value.decode(errors="replace") if isinstance(value, bytes) else value


def _metrics(metrics: Iterable[Any], depth: int) -> Iterator[Metric]:
    for metric in metrics:
        if depth > MOST_NESTING:
            raise BadInput(f"the payload is nested deeper than the limit of {MOST_NESTING} levels")
        field = None if metric.is_null else next(filter(metric.HasField, _VALUES), None)
        properties = zip(metric.properties.keys, metric.properties.values, strict=False)
        qualities = [each.int_value or each.long_value for key, each in properties if key == b"Quality"]
        template = metric.template_value
        yield Metric(
            _given(metric, "name") or None,
            _given(metric, "alias"),
            metric.datatype,
            field and _given(metric, field),
            all(quality == _GOOD_QUALITY for quality in qualities),
            metric.is_historical,
            _given(metric, "timestamp"),
            () if template.is_definition else tuple(_metrics(template.metrics, depth + 1)),
        )


def value_of(raw: Any, datatype: int) -> Any:
    """Signed integers travel in unsigned fields, with or without their sign extended to the field's width."""
    bits = _SIGNED_BITS.get(datatype)
    if bits is None or type(raw) is not int:
        return raw
    raw %= 1 << bits
    return raw - (1 << bits) if raw >> (bits - 1) else raw


def encode_command(metrics: Iterable[Metric], timestamp_ms: int) -> bytes:
    """A command has no `seq`. Raises BadInput for a value that its metric's type cannot hold."""
    payload = WirePayload(timestamp=timestamp_ms)
    for metric in metrics:
        written = payload.metrics.add(timestamp=timestamp_ms, datatype=metric.datatype)
        if metric.alias is None:
            written.name = (metric.name or "").encode()
        else:
            written.alias = metric.alias
        setattr(written, *_field_for(metric))
    return bytes(payload.SerializeToString())


def _field_for(metric: Metric) -> tuple[str, Any]:
    value, datatype = metric.value, metric.datatype
    if datatype in (STRING, TEXT):
        return "string_value", as_text(value).encode(errors="backslashreplace")
    if isinstance(value, str) and value.isascii() and (value.isdigit() or not value):
        value = int(value or 0)  # a mill's orders may be numbers
    if isinstance(value, int | float):
        if datatype == BOOLEAN and value in (0, 1):
            return "boolean_value", bool(value)
        if datatype == DOUBLE or (datatype == FLOAT and abs(value) <= _LAST_EXACT_FLOAT):
            return "double_value" if datatype == DOUBLE else "float_value", float(value)
        bits = _SIGNED_BITS.get(datatype) or _UNSIGNED_BITS.get(datatype)
        least = -(1 << (bits - 1)) if bits and datatype in _SIGNED_BITS else 0
        if bits and least <= round(value) < least + (1 << bits):
            return "long_value" if bits == 64 else "int_value", round(value) % (1 << bits)
    raise BadInput(
        f"the metric {shown(metric.name)}, of data type {datatype}, cannot hold {shown(metric.value)}"
    )
