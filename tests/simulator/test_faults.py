import pytest

from benchmarks.faults import run_seed
from dispatcher.core import handshake
from dispatcher.core.commands import StartTask
from dispatcher.core.core import Core
from dispatcher.core.state import OpenTask
from dispatcher.core.tasks import close_task
from dispatcher.service.recorder import Recorder
from simulator.faults.witness import BrokenPromise


@pytest.mark.parametrize("first", range(0, 200, 25))
def test_nothing_is_lost_or_doubled_and_all_work_finishes(first):
    outcomes = [run_seed(seed) for seed in range(first, first + 25)]
    assert sum(each.crashes for each in outcomes) > 25
    assert sum(each.tasks for each in outcomes) > 100


def any_done_completes_the_open_task(patch):
    patch.setattr(OpenTask, "is_called", lambda task, number: number is not None and number <= task.number)


def an_idle_machine_gives_its_task_back(patch):
    def give_back(ledger, task):
        close_task(ledger, task.command.machine, None)

    patch.setattr(handshake, "_doubt", give_back)
    patch.setattr(handshake, "_without_number", lambda ledger, record, task, status: give_back(ledger, task))


def a_restart_forgets_what_was_commanded(patch):
    restore = Core.restore

    def forgetful(core, event, recorded):
        restore(core, event, [each for each in recorded if not isinstance(each, StartTask)])

    patch.setattr(Core, "restore", forgetful)


def the_commit_lags_behind_the_acknowledgement(patch):
    def late_commit(recorder):
        cut = len(recorder._rows) - len(recorder._entries)
        older, recorder._rows = recorder._rows[:cut], recorder._rows[cut:]
        if older:
            recorder._journal._journal.append(older)
        entries, recorder._entries = recorder._entries, []
        return entries

    patch.setattr(Recorder, "commit", late_commit)
    patch.setattr(Recorder, "snapshot", lambda recorder: None)


@pytest.mark.parametrize(
    "plant_bug",
    [
        any_done_completes_the_open_task,
        an_idle_machine_gives_its_task_back,
        a_restart_forgets_what_was_commanded,
        the_commit_lags_behind_the_acknowledgement,
    ],
)
def test_a_planted_bug_is_caught_and_its_seed_named(plant_bug, monkeypatch):
    plant_bug(monkeypatch)
    with pytest.raises(BrokenPromise, match=r"^seed \d+: "):
        for seed in range(30):
            run_seed(seed)
