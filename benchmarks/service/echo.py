"""The least that any dispatcher has to do: commit each status durably, acknowledge it, and answer."""

import json
import select
import sqlite3
import sys

from paho.mqtt.packettypes import PacketTypes
from paho.mqtt.properties import Properties

from adapters.mqtt.broker_address import Broker
from adapters.mqtt.connection import RECEIVE_MAXIMUM


def main(url, path):
    db = sqlite3.connect(path, isolation_level=None)
    db.execute("PRAGMA journal_mode = WAL")
    db.execute("PRAGMA synchronous = FULL")
    db.execute("CREATE TABLE messages (topic, payload)")
    broker, batch, task = Broker.at(url), [], 0
    client = broker.client("echo", five=True, lasting=True)
    client.on_message = lambda _client, _data, message: batch.append(message)
    client.on_subscribe = lambda *_: print("connected to", broker, file=sys.stderr, flush=True)
    terms = Properties(PacketTypes.CONNECT)
    terms.ReceiveMaximum, terms.SessionExpiryInterval = RECEIVE_MAXIMUM, 3_600
    client.connect(broker.host, broker.port, keepalive=0, clean_start=False, properties=terms)
    client.subscribe("mill/machines/+/status", 1)
    while client.socket() is not None:
        wait_seconds = None
        while len(batch) < RECEIVE_MAXIMUM and select.select([client.socket()], [], [], wait_seconds)[0]:
            client.loop_read()
            wait_seconds = 0
        if batch:
            db.execute("BEGIN")
            db.executemany("INSERT INTO messages VALUES (?, ?)", [(m.topic, m.payload) for m in batch])
            db.execute("COMMIT")
        for message in batch:
            client.ack(message.mid, 1)
            if json.loads(message.payload)["state"] == "idle":
                task += 1
                command = json.dumps({"task": task, "action": "start"})
                client.publish(message.topic.removesuffix("status") + "command", command, 1)
        batch.clear()


if __name__ == "__main__":
    main(*sys.argv[1:])
