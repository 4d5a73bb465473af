"""An edge node made of pysparkplug alone, for an environment of its own: `python sparkplug_peer.py PORT`.

It prints each command that it gets, and takes lines such as `data {"Status/State": 6}` or `lose {...}`.
"""

import json
import sys
import threading

import pysparkplug as psp

TYPES = {
    "Status/State": psp.DataType.INT16,
    "Status/Task": psp.DataType.INT32,
    "Status/Done": psp.DataType.INT64,
    "Status/Result": psp.DataType.UINT8,
    "Command/Order": psp.DataType.STRING,
    "Command/Operation": psp.DataType.STRING,
    "Command/Action": psp.DataType.INT8,
    "Command/Task": psp.DataType.INT64,
    "Bath/Temperature": psp.DataType.FLOAT,
}
now = psp.get_current_timestamp


class EdgeNode:
    def __init__(self, port):
        self.values = {name: "" if kind == psp.DataType.STRING else 0 for name, kind in TYPES.items()}
        self.values["Status/State"] = 4
        self.aliases, self.births, self.seq = {}, 0, 0
        self.lock = threading.Lock()
        self.bd_seq = psp.Metric(now(), "bdSeq", psp.DataType.INT64, value=7)
        self.client = psp.Client()
        will = psp.NDeath(timestamp=now(), bd_seq_metric=self.bd_seq)
        self.client.set_will(psp.Message(self.topic("NDEATH"), will, psp.QoS.AT_LEAST_ONCE, False))
        self.client.subscribe(self.topic("NCMD"), psp.QoS.AT_LEAST_ONCE, self.hear)
        self.client.subscribe(self.topic("DCMD"), psp.QoS.AT_LEAST_ONCE, self.hear)
        self.client.connect("127.0.0.1", port=port, callback=lambda _: self.be_born())

    def topic(self, kind):
        device = "jet-1" if kind.startswith("D") else None
        return psp.Topic("Dyehouse", psp.MessageType(kind), "edge-1", device)

    def send(self, kind, payload_type, metrics, lose=False):
        payload = payload_type(timestamp=now(), seq=self.seq, metrics=tuple(metrics))
        self.seq = (self.seq + 1) % 256
        if not lose:
            self.client.publish(psp.Message(self.topic(kind), payload, psp.QoS.AT_MOST_ONCE, False))

    def be_born(self):
        """With other aliases each time."""
        with self.lock:
            self.births, self.seq = self.births + 1, 0
            self.aliases = {name: alias for alias, name in enumerate(TYPES, self.births)}
            rebirth = psp.Metric(now(), "Node Control/Rebirth", psp.DataType.BOOLEAN, value=False)
            self.send("NBIRTH", psp.NBirth, [self.bd_seq, rebirth])
            metrics = [
                psp.Metric(now(), n, TYPES[n], value=self.values[n], alias=self.aliases[n]) for n in TYPES
            ]
            self.send("DBIRTH", psp.DBirth, metrics)

    def change(self, values, lose):
        with self.lock:
            self.values |= values
            metrics = [
                psp.Metric(now(), None, TYPES[n], value=v, alias=self.aliases[n]) for n, v in values.items()
            ]
            self.send("DDATA", psp.DData, metrics, lose)

    def hear(self, _client, message):
        names = {alias: name for name, alias in self.aliases.items()}
        said = {metric.name or names[metric.alias]: metric.value for metric in message.payload.metrics}
        if said == {"Node Control/Rebirth": True}:
            self.be_born()
        print(json.dumps(said), flush=True)


if __name__ == "__main__":
    node = EdgeNode(int(sys.argv[1]))
    for line in sys.stdin:
        word, _, values = line.partition(" ")
        node.change(json.loads(values), lose=word == "lose")
