"""The product's own topics, and ids as topic levels."""

from collections.abc import Iterable, Iterator, Set
from dataclasses import dataclass
from hashlib import sha256
from urllib.parse import unquote

from adapters.files.faults import shown
from dispatcher.errors import BadInput

DEFAULT_PREFIX = "mill"
# The longest id that a plant or an order may have fits, with every character escaped.
_MOST_LEVEL_CHARACTERS = 1_200
_MOST_PREFIX_CHARACTERS = 200
_SPECIAL = frozenset("/+#%$")


def escape(name: str) -> str:
    """One topic level, which no other name has. Percent signs and UTF-8, as in a URL."""
    name = percent_encoded(name, _SPECIAL)
    if len(name) > _MOST_LEVEL_CHARACTERS:
        return f"{name[:100]}%~{sha256(name.encode()).hexdigest()}"
    return name


def percent_encoded(text: str, special: Set[str]) -> str:
    if text.isprintable() and special.isdisjoint(text):
        return text
    return "".join(_escaped(each) if each in special or not each.isprintable() else each for each in text)


def _escaped(character: str) -> str:
    return "".join(f"%{byte:02X}" for byte in character.encode(errors="surrogatepass"))


def unescape(level: str) -> str:
    try:
        return unquote(level, errors="surrogatepass")
    except UnicodeDecodeError:
        return level


def matches(topic_filter: str, topic: str) -> bool:
    wanted, levels = topic_filter.split("/"), topic.split("/")
    if topic.startswith("$") and wanted[0] in ("+", "#"):
        return False
    if wanted[-1] == "#":
        wanted.pop()
        levels = levels[: len(wanted)]
    return len(wanted) == len(levels) and all(a in ("+", b) for a, b in zip(wanted, levels, strict=True))


def covers(wide: str, narrow: str) -> bool:
    """Whether every topic of the second filter belongs to the first."""
    levels = narrow.split("/")
    ends_open = levels[-1] == "#"
    return matches(wide, narrow) and (not ends_open or (wide.endswith("#") and wide.count("/") < len(levels)))


class Filters:
    """Topic filters, of which thousands may be plain topics."""

    def __init__(self, filters: Iterable[str]) -> None:
        self._all = dict.fromkeys(filters)
        self._wild = [each for each in self._all if "+" in each or "#" in each]

    def __iter__(self) -> Iterator[str]:
        return iter(self._all)

    def match(self, topic: str) -> bool:
        return topic in self._all or any(matches(each, topic) for each in self._wild)

    def widest(self) -> list[str]:
        """Without those that another covers, since a broker may deliver once for each."""
        return [
            each for each in self if not any(other != each and covers(other, each) for other in self._wild)
        ]


@dataclass(frozen=True)
class Topics:
    prefix: str = DEFAULT_PREFIX

    def __post_init__(self) -> None:
        prefix = self.prefix
        is_plain = prefix.isprintable() and not set(prefix) & set("+#") and not prefix.startswith("$")
        if not is_plain or "" in prefix.split("/") or len(prefix) > _MOST_PREFIX_CHARACTERS:
            raise BadInput(
                f"prefix: {shown(prefix)} cannot begin a topic; write it as mill or site-1/mill, "
                "without +, #, a leading $ or an empty level"
            )

    def status(self, machine: str) -> str:
        return f"{self.prefix}/machines/{escape(machine)}/status"

    def command(self, machine: str) -> str:
        return f"{self.prefix}/machines/{escape(machine)}/command"

    def queue(self, machine: str) -> str:
        return f"{self.prefix}/machines/{escape(machine)}/queue"

    def pace(self, machine: str) -> str:
        return f"{self.prefix}/machines/{escape(machine)}/pace"

    def every_machine(self, leaf: str) -> str:
        return f"{self.prefix}/machines/+/{leaf}"

    def machine_in(self, topic: str, leaf: str) -> str | None:
        """The id in a topic of the form PREFIX/machines/ID/leaf."""
        if matches(self.every_machine(leaf), topic):
            return unescape(topic.rsplit("/", 2)[1])
        return None

    @property
    def orders(self) -> str:
        return f"{self.prefix}/orders"

    def order_status(self, order: str) -> str:
        return f"{self.prefix}/orders/{escape(order)}/status"

    def hand(self, deed: str) -> str:
        return f"{self.prefix}/hand/{deed}"

    @property
    def rejected(self) -> str:
        return f"{self.prefix}/rejected"

    @property
    def alerts(self) -> str:
        return f"{self.prefix}/alerts"

    @property
    def dispatcher_status(self) -> str:
        return f"{self.prefix}/dispatcher/status"

    def probe(self, token: str) -> str:
        """For `dispatcher doctor`; nothing else listens there."""
        return f"{self.prefix}/doctor/{token}"
