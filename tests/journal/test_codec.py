from dataclasses import fields, replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from adapters.journal import codec
from dispatcher.core.core import Core
from dispatcher.core.events import MachineStatus, Unreadable
from dispatcher.core.settings import Settings
from policies.rules import rule_for
from tests.journal.runs import simulated_events


@pytest.mark.parametrize("seed", range(8))
def test_events_commands_and_states_come_back_equal(seed):
    core = Core(rule_for)
    for number, event in enumerate(simulated_events(seed)):
        commands = core.handle(event)
        assert codec.EVENT.from_text(codec.encode_event(event)) == event
        assert codec.COMMANDS.from_text(codec.encode_commands(commands)) == commands
        if number % 25 == 0:
            text = codec.encode_state(core.state)
            assert codec.STATE.from_text(text) == core.state
            assert '"by_id"' not in text and '"_' not in text


@settings(derandomize=True, max_examples=150, database=None, deadline=None)
@given(st.text(st.characters(exclude_categories=["Cs"]) | st.sampled_from('\ud800\0"\\\n')))
def test_any_text_comes_back(text):
    event = Unreadable(at=1, source=text, cause=text)
    encoded = codec.encode_event(event)
    assert codec.EVENT.from_text(encoded.encode()) == event
    assert "\n" not in encoded


def test_infinity_stays_valid_json():
    event = MachineStatus(at=1, machine="jet", state="idle", progress=float("inf"))
    assert '"Infinity"' in codec.encode_event(event)
    assert codec.EVENT.from_text(codec.encode_event(event)) == event


def test_settings_are_written_in_full_so_that_new_defaults_cannot_change_history():
    written = codec.parse(codec.encode_event(replace(simulated_events(0)[0], settings=Settings())))
    assert list(written["settings"]) == [each.name for each in fields(Settings)]
