"""The other end of `sheets`: hands a sheet to a running service and waits for its answer."""

import asyncio
import secrets
from typing import Any

from adapters.dialects.messages import Outgoing
from adapters.dialects.topics import Topics
from adapters.live.own_topics import OwnTopics, fields_of
from adapters.mqtt.broker_address import Broker
from adapters.mqtt.connection import MOST_PACKET_BYTES, Session, TurnedAway, Unreachable, connect
from dispatcher.errors import BadInput
from dispatcher.service.ports import Message


class NoAnswer(Exception):
    """Its text says whether the sheet may have been taken."""


async def send_sheet(broker: Broker, prefix: str, message: bytes, timeout_seconds: float) -> dict[str, Any]:
    """The live dispatcher's answer or, where only a shadow runs, the shadow's."""
    request = secrets.token_hex(8)
    dispatchers = [OwnTopics(Topics(prefix), shadow) for shadow in (False, True)]
    heard: dict[str, dict[str, Any]] = {}

    def hear(messages: list[Message]) -> None:
        heard.update((each.topic, fields_of(each.payload, MOST_PACKET_BYTES)) for each in messages)

    try:
        connection = await connect(broker, Session(f"sheet-{request}"), hear)
        try:
            await connection.subscribe([own.status for own in dispatchers])
            await connection.subscribe([own.sheet_result(request) for own in dispatchers])
            own = next((own for own in dispatchers if heard.get(own.status, {}).get("online")), None)
            if own is None:
                raise NoAnswer(f"no dispatcher is online at {broker} under {prefix!r}; nothing was sent")
            connection.publish(Outgoing(own.sheet(request), message))
            connection.flush()
            deadline = asyncio.get_running_loop().time() + timeout_seconds
            while (answer := heard.get(own.sheet_result(request))) is None:
                if connection.last_refusal:
                    raise NoAnswer(f"the broker refuses {own.sheet('+')}: {connection.last_refusal}")
                if connection.ended.done():
                    raise _unknown("the broker closed the connection, as it does past its `max_packet_size`")
                if asyncio.get_running_loop().time() > deadline:
                    raise _unknown(f"no answer in {timeout_seconds:g} s")
                await asyncio.sleep(0.02)
            if own is not dispatchers[0] and answer.get("taken"):
                remark = "only a shadow is online; it has the sheet, but commands no machine"
                return answer | {"remarks": [remark, *answer.get("remarks", ())]}
            return answer
        finally:
            await connection.close()
    except TurnedAway as error:
        raise BadInput(f"broker {broker}: {error}") from None
    except Unreachable as error:
        raise NoAnswer(f"broker {broker}: {error}; nothing was sent") from None


def _unknown(cause: str) -> NoAnswer:
    return NoAnswer(f"{cause}. The sheet may or may not have been taken; sending it again is safe")
