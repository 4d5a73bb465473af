"""How long a message takes through the broker, and whether Nagle's algorithm is why."""

import time
from collections.abc import Sequence
from statistics import median

from paho.mqtt import client as paho

from adapters.doctor.findings import Finding
from adapters.mqtt.broker_address import Broker

ROUND_TRIPS = 15
# A delayed TCP acknowledgement takes 40 ms or more, and so does a packet that waits for one.
NAGLE_SECONDS = 0.03
SLOW_SECONDS = 0.1
_PATIENCE_SECONDS = 3


def measure_round_trips(broker: Broker, client_id: str, topic: str, five: bool) -> Finding:
    """Blocks. The broker answers each message with two packets, the echo and the receipt.

    The echo comes at QoS 0, so we send nothing in between, and Nagle's algorithm holds the second back.
    """
    answers: list[bool] = []
    client = broker.client(client_id, five=five)
    client.on_connect = client.on_subscribe = lambda *_: answers.append(True)
    client.on_message = lambda *_: answers.append(True)
    client.on_publish = lambda _client, _data, _mid, reason, _props: answers.append(not reason.is_failure)

    def seconds_until(count: int, began: float) -> float:
        while len(answers) < count:
            has_ended = client.loop(0.1) != paho.MQTT_ERR_SUCCESS
            if has_ended or not all(answers) or time.perf_counter() - began > _PATIENCE_SECONDS:
                raise TimeoutError
        answers.clear()
        return time.perf_counter() - began

    single_seconds, trip_seconds = [], []
    try:
        client.connect(broker.host, broker.port)
        seconds_until(1, time.perf_counter())
        for _ in range(ROUND_TRIPS):
            began = time.perf_counter()
            client.subscribe(topic, qos=0)
            single_seconds.append(seconds_until(1, began))
            began = time.perf_counter()
            client.publish(topic, b"", qos=1)
            trip_seconds.append(seconds_until(2, began))
    except OSError:
        cause = f"the access list has to let us write and read {topic.rpartition('/')[0]}/+"
        return Finding("warn", "round trip", f"not measured: {cause}")
    finally:
        client.disconnect()
    return judge_round_trips(trip_seconds, median(single_seconds))


def judge_round_trips(trip_seconds: Sequence[float], single_seconds: float) -> Finding:
    """`single_seconds` is the time for an answer in one packet, which Nagle's algorithm does not delay."""
    usual = median(trip_seconds)
    text = f"median {usual * 1_000:.1f} ms, longest {max(trip_seconds) * 1_000:.1f} ms"
    if usual - single_seconds >= NAGLE_SECONDS:
        advice = "this is the delay of Nagle's algorithm; put `set_tcp_nodelay true` in mosquitto.conf"
        return Finding("warn", "round trip", f"{text}; {advice}")
    if usual >= SLOW_SECONDS:
        return Finding("warn", "round trip", f"{text}; the network or the broker is slow")
    return Finding("ok", "round trip", text)
