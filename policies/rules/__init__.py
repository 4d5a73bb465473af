"""The dispatch rules, by the names that `--policy` takes."""

from collections.abc import Callable
from dataclasses import replace

from dispatcher.core.allocation.offer import Rule
from dispatcher.core.settings import Settings
from dispatcher.errors import BadInput, suggestion
from policies.rules.atcs import Atcs
from policies.rules.combined import Algorithm1, Algorithm3
from policies.rules.lao import Lao
from policies.rules.plain import Edd, Fifo
from policies.rules.sstd import Sstd, Subset

_RULES: dict[str, Callable[[Settings], Rule]] = {
    "fifo": Fifo,
    "edd": Edd,
    "sstd": Sstd,
    "subset": Subset,
    "atcs": Atcs,
    "lao": Lao,
    "algorithm-1": Algorithm1,
    "algorithm-3": Algorithm3,
}
RULE_NAMES = tuple(_RULES)


def rule_for(settings: Settings) -> Rule:
    if settings.policy not in _RULES:
        hint = suggestion(settings.policy, RULE_NAMES) or f"; the policies are {', '.join(RULE_NAMES)}"
        raise BadInput(f"there is no policy {settings.policy[:40]!r}{hint}")
    return _RULES[settings.policy](settings)


def make_rule(name: str, settings: Settings | None = None) -> Rule:
    return rule_for(replace(settings or Settings(), policy=name))
