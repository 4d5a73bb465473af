"""Order sheets over MQTT. A message is one line of JSON about the file, and then the file as it is."""

import asyncio
import json
import logging
import re
from collections.abc import Callable
from typing import Any

from adapters.dialects.messages import Routed, printable, unreadable
from adapters.dialects.router import Router
from adapters.files.faults import validate_table
from adapters.files.orders_file import OrderChanges, read_order_changes
from adapters.files.sheet_settings import SheetSettings
from adapters.live.own_topics import OwnTopics, fields_of
from dispatcher.core.commands import Refused
from dispatcher.core.events import OrdersReceived
from dispatcher.errors import BadInput
from dispatcher.service.gate import without_repeats
from dispatcher.service.journal import JournalUnavailable
from dispatcher.service.service import Service

log = logging.getLogger(__name__)

MOST_SHEET_BYTES = 16_000_000
MOST_SHEETS_WAITING = 2
_REQUEST = re.compile(r"[\w-]{1,64}", re.ASCII)


def sheet_message(filename: str, by: str, settings: SheetSettings, data: bytes) -> bytes:
    about = {"file": filename, "by": by, "sheets": settings.model_dump(exclude_unset=True)}
    return json.dumps(about).encode() + b"\n" + data


class SheetDesk:
    """Reads one sheet at a time, in a thread. The answer, not MQTT's acknowledgement, says it is taken."""

    def __init__(
        self, service: Service, router: Router, own: OwnTopics, say: Callable[[str, dict[str, Any]], object]
    ) -> None:
        self._service = service
        self._router = router
        self._own = own
        self._say = say
        self._waiting: asyncio.Queue[tuple[str, bytes]] = asyncio.Queue(MOST_SHEETS_WAITING)

    def take(self, request: str, payload: bytes) -> None:
        if not _REQUEST.fullmatch(request):
            self._refuse(
                request, "the last level of the topic has to be a request's id of letters and digits"
            )
        elif self._waiting.full():
            self._answer(request, taken=False, busy="other sheets are being read; send it again")
        else:
            self._waiting.put_nowait((request, payload))

    async def run(self) -> None:
        while True:
            await self._deal_with(*await self._waiting.get())

    async def _deal_with(self, request: str, payload: bytes) -> None:
        line, _, data = payload.partition(b"\n")
        about = fields_of(line)
        name, by = (printable(str(about.get(key, "")), 100) for key in ("file", "by"))
        try:
            if not name:
                raise BadInput('the first line has to name the sheet, as in {"file": "orders.csv"}')
            if len(data) > MOST_SHEET_BYTES:
                raise BadInput(f"{name}: larger than the limit of {MOST_SHEET_BYTES:,} bytes")
            settings = validate_table(SheetSettings, about.get("sheets", {}), "options")
            while True:
                plant_file = self._router.plant_file
                changes = await asyncio.to_thread(read_order_changes, data, name, plant_file, settings)
                if plant_file is self._router.plant_file:
                    break
            await self._submit(request, changes, name, by)
        except BadInput as refusal:
            self._refuse(request, *refusal.problems)
        except JournalUnavailable as error:
            self._answer(request, taken=False, busy=str(error))
        except Exception as fault:
            log.exception("the sheet %r could not be read. This is a bug, please report it", name)
            self._refuse(request, f"a fault in the dispatcher ({type(fault).__name__}); see its log")

    async def _submit(self, request: str, changes: OrderChanges, name: str, by: str) -> None:
        service = self._service
        if service.recorder.is_ahead:
            raise JournalUnavailable(service.health.problems.get("journal", "the journal cannot be written"))
        whole = OrdersReceived(
            at=0, source=name, by=by, orders=(*changes.orders,), cancels=(*changes.cancels,)
        )
        news, state = without_repeats(whole, service.state), service.state
        changed = sum(order.id in state.orders for order in news.orders)
        live_orders = [order for order in news.orders if order.id not in state.retired]
        commands = await service.submit(news) if news.orders or news.cancels else []
        remarks = [command.cause for command in commands if isinstance(command, Refused)]
        known = service.state.orders
        if any(each.id not in known or known[each.id].order != each for each in live_orders):
            self._answer(request, taken=False, problems=[f"{name}: {remark}" for remark in remarks])
            return
        if changes.unread_columns:
            remarks.append(f"columns that were not read: {', '.join(changes.unread_columns)}")
        counts = {
            "new": len(live_orders) - changed,
            "changed": changed,
            "unchanged": len(whole.orders) - len(news.orders),
            "cancelled": sum(each in known and known[each].cancelled for each in news.cancels),
        }
        self._answer(request, taken=True, **counts, remarks=remarks)

    def _refuse(self, request: str, *problems: str) -> None:
        self._service.route(Routed([unreadable(self._own.sheet(request), b"", "; ".join(problems[:20]), 0)]))
        if _REQUEST.fullmatch(request):
            self._answer(request, taken=False, problems=problems)

    def _answer(self, request: str, **fields: Any) -> None:
        self._say(self._own.sheet_result(request), fields)
