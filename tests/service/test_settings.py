import re
import tomllib
from dataclasses import fields
from pathlib import Path

import pytest

from adapters.files.plant_file import PlantFile
from adapters.live.settings import ServiceSettings, service_settings
from adapters.live.tuning import tuning
from adapters.live.wiring import Setup
from adapters.mqtt.broker_address import Broker
from dispatcher.core.settings import Settings
from dispatcher.errors import BadInput
from dispatcher.model.plant import Plant
from policies.optimiser.rolling import RollingSettings

DOCS = Path(__file__).parents[2] / "docs"
MANUAL = (DOCS / "operating.md").read_text(encoding="utf-8")


def plant_file(**tables):
    return PlantFile(Plant("", ()), **{"source": "site/plant.toml"} | tables)


def test_flags_come_before_the_environment_and_that_before_the_file(monkeypatch):
    file = plant_file(service={"prefix": "file", "db": "mill.db"}, dispatch={"policy": "edd"})
    assert (service_settings(file).prefix, service_settings(file).db) == ("file", Path("site/mill.db"))
    monkeypatch.setenv("DISPATCHER_PREFIX", "environment")
    monkeypatch.setenv("DISPATCHER_POLICY", "fifo")
    assert (service_settings(file, prefix=None).prefix, tuning(file)[0].policy) == ("environment", "fifo")
    assert (service_settings(file, prefix="flag").prefix, tuning(file, "LAO")[0].policy) == ("flag", "lao")


def test_a_time_is_given_in_any_unit_and_the_environment_wins_in_another(monkeypatch):
    file = plant_file(dispatch={"look_ahead_hours": 2.5, "silence_minutes": 3})
    monkeypatch.setenv("DISPATCHER_SILENCE_SECONDS", "20")
    settings, _ = tuning(file)
    assert (settings.look_ahead_seconds, settings.silence_seconds) == (9_000, 20)


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        ({"dispatch": {"look_ahed_hours": 1}}, r"\[dispatch\], look_ahed_hours: .* 'look_ahead_hours'"),
        ({"dispatch": {"resend_seconds": 0}}, "at least 1"),
        ({"dispatch": {"most_urgent": 7}}, "at most 6"),
        ({"dispatch": {"alert_seconds": 5, "alert_minutes": 1}}, "the same setting"),
        ({"dispatch": {"atcs_slack_scale": float("nan")}}, "has to be a number"),
        ({"dispatch": {"objective": "tardyness"}}, "did you mean 'tardiness'"),
        ({"service": {"prefix": "mill/#"}}, r"\[service\], prefix"),
        ({"service": {"method": "gaa"}}, "did you mean 'ga'"),
        ({"service": {"ca_file": "ca.crt"}}, "not encrypted"),
        ({"service": {"password": "hunter2"}}, "needs a `username`"),
        ({"service": {"password": ["hunter2"], "username": "ana"}}, "password"),
        ({"service": {"password_file": "nowhere", "username": "ana"}}, "cannot be read"),
    ],
)
def test_a_bad_setting_is_named(tables, words):
    file = plant_file(**tables)
    with pytest.raises(BadInput, match=words) as refusal:
        Setup(file, service_settings(file, broker="mqtt://127.0.0.1"), http="off").check()
    assert "hunter2" not in str(refusal.value)


@pytest.mark.parametrize(
    "url",
    [
        "http://a:hunter2@b",
        "mqtt://a:hunter2@b:99999",
        "mqtt://a:hunter2/x@b",
        "mqtt://a:1#hunter2@b",
        "mqtt://a:hunter2@[",
        "",
    ],
)
def test_a_bad_address_is_refused_without_repeating_it(url):
    with pytest.raises(BadInput) as refusal:
        Broker.at(url)
    assert "hunter2" not in str(refusal.value)


def test_a_password_is_read_and_never_shown(tmp_path):
    (tmp_path / "secret").write_text("hunter2 \r\n", encoding="utf-8-sig")
    from_file = service_settings(plant_file(), broker="mqtts://ana@b", password_file=tmp_path / "secret")
    from_url = service_settings(plant_file(), broker="mqtts://ana:hunter2%20@b")
    for settings in (from_file, from_url):
        login = settings.broker_login()
        assert (login.password, login.port, login.tls) == ("hunter2 ", 8883, True)
        assert "hunter2" not in f"{settings} {settings!r} {login} {login!r}"


def test_a_fast_clock_stretches_the_waits_and_a_plan_outlives_three_periods():
    settings, _ = Setup(
        plant_file(), service_settings(plant_file(), speed=100, reoptimise_every=86_400)
    ).tuned()
    assert (settings.resend_seconds, settings.plan_life_seconds, settings.replans) == (200, 3 * 86_400, True)


def test_the_manual_names_every_setting_and_its_example_works():
    inner = {each.name for each in (*fields(Settings), *fields(RollingSettings))} - {"replans"}
    stems = {name.removesuffix("_seconds") for name in inner} | ServiceSettings.model_fields.keys()
    pages = "".join(page.read_text(encoding="utf-8") for page in DOCS.glob("*.md"))
    assert [stem for stem in stems if f"`{stem}" not in pages and f"\n{stem}" not in pages] == []
    file = plant_file(**tomllib.loads(re.search(r"```toml\n(.*?)```", MANUAL, re.DOTALL)[1]))
    assert service_settings(file).username and tuning(file)[0].silence_seconds
