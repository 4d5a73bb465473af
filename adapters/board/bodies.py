"""Request bodies, read only after the rights are checked and only up to a limit; and views as answers."""

import asyncio
from typing import Any, TypeVar

from fastapi import Request, Response
from pydantic import BaseModel

from adapters.board.refusal import Refusal
from adapters.board.replica import Answer
from adapters.files.faults import Problems
from adapters.files.fields import Scope
from adapters.files.text import parse_json
from dispatcher.errors import BadInput

Model = TypeVar("Model", bound=BaseModel)

MOST_JSON_BYTES = 1_000_000
_UPLOAD_SECONDS = 120
_LEAST_PACKED_BYTES = 2_000


async def body_of(request: Request, most_bytes: int) -> bytes:
    too_large = Refusal(413, f"it is larger than the limit of {most_bytes / 1e6:g} MB")
    if int(request.headers.get("content-length", 0)) > most_bytes:
        raise too_large
    body = bytearray()
    try:
        async with asyncio.timeout(_UPLOAD_SECONDS):
            async for chunk in request.stream():
                body += chunk
                if len(body) > most_bytes:
                    raise too_large
    except TimeoutError:
        raise Refusal(408, f"it did not arrive within {_UPLOAD_SECONDS} seconds") from None
    return bytes(body)


async def json_of(request: Request) -> object:
    return parse_json(await body_of(request, MOST_JSON_BYTES) or b"{}", "request")


async def model_of(request: Request, model: type[Model], scope: Scope) -> Model:
    problems = Problems()
    found = problems.validated(model, await json_of(request), "request", scope)
    if found is None:
        raise BadInput(*problems.messages)
    return found


def takes(schema: type[BaseModel] | dict[str, Any], media_type: str = "application/json") -> dict[str, Any]:
    """The OpenAPI description of a body that its route reads itself."""
    if not isinstance(schema, dict):
        described = schema.model_json_schema(mode="serialization")
        schema = _inlined(described, described.pop("$defs", {}))
    return {"requestBody": {"required": True, "content": {media_type: {"schema": schema}}}}


def responded(request: Request, answer: Answer) -> Response:
    if len(answer.body) > _LEAST_PACKED_BYTES and "gzip" in request.headers.get("accept-encoding", ""):
        return Response(answer.packed, headers={"Content-Encoding": "gzip"}, media_type="application/json")
    return Response(answer.body, media_type="application/json")


def _inlined(part: Any, definitions: dict[str, Any]) -> Any:
    if isinstance(part, list):
        return [_inlined(each, definitions) for each in part]
    if not isinstance(part, dict):
        return part
    if "$ref" in part:
        return _inlined(definitions[part["$ref"].rpartition("/")[2]], definitions)
    return {key: _inlined(each, definitions) for key, each in part.items()}
