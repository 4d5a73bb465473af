"""An edge node for config/gateways/sparkplug.toml, which can be told to misbehave."""

from adapters.dialects.sparkplug.wire import WirePayload

INT8, INT16, INT32, INT64, FLOAT, BOOLEAN, STRING = 1, 2, 3, 4, 9, 11, 12
METRICS = {
    "state": ("Status/State", INT16),
    "task": ("Status/Task", INT32),
    "done": ("Status/Done", INT32),
    "result": ("Status/Result", INT8),
    "order": ("Command/Order", STRING),
    "operation": ("Command/Operation", STRING),
    "action": ("Command/Action", INT8),
    "number": ("Command/Task", INT32),
}


class EdgeNode:
    def __init__(self, first_alias=0, **types):
        self.aliases = {key: alias for alias, key in enumerate(METRICS, first_alias)}
        self.types = {key: datatype for key, (_, datatype) in METRICS.items()} | types
        self.values = {"state": 4, "task": 0, "done": 0, "result": 0}
        self.seq = 0

    def births(self, bd_seq=0):
        self.seq = 0
        own = self.message("NBIRTH", [{"name": b"bdSeq", "datatype": INT64, "long_value": bd_seq}])
        return [own, self.device_birth()]

    def device_birth(self):
        metrics = [
            {"name": name.encode(), "datatype": self.types[key], **self._metric(key, self.values.get(key))}
            for key, (name, _) in METRICS.items()
        ]
        return self.message("DBIRTH", metrics)

    def data(self, flags=None, **values):
        self.values |= values
        return self.message(
            "DDATA", [self._metric(key, value) | (flags or {}) for key, value in values.items()]
        )

    def death(self, bd_seq=0):
        payload = WirePayload(metrics=[{"name": b"bdSeq", "datatype": INT64, "long_value": bd_seq}])
        return "spBv1.0/Dyehouse/NDEATH/edge-1", payload.SerializeToString()

    def message(self, kind, metrics=(), device="jet-1"):
        payload = WirePayload(timestamp=1, seq=self.seq, metrics=metrics).SerializeToString()
        self.seq = (self.seq + 1) % 256
        return f"spBv1.0/Dyehouse/{kind}/edge-1" + f"/{device}" * kind.startswith("D"), payload

    def _metric(self, key, value):
        return {"alias": self.aliases[key], **({"is_null": True} if value is None else {"int_value": value})}
