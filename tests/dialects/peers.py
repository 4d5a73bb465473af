"""The far side of each example in config/gateways, for jet-1, written from the vendors' formats.

`say` gives the messages for tags that have changed. `read` gives a command's task, action and order.
"""

import json
from urllib.parse import unquote

PACKML = {"idle": 4, "running": 6, "down": 9}
ACTIONS = {1: "start", 2: "cancel"}


class Peer:
    names_tasks = True

    def greet(self):
        return []


class Kepware(Peer):
    command_topic = "iotgateway/write"

    def say(self, good=True, device="Dyehouse.Jet1", **tags):
        values = [
            {"id": f"{device}.{tag.title()}", "v": PACKML.get(value, value), "q": good, "t": 1767571200000}
            for tag, value in tags.items()
        ]
        return [("iotgateway", {"timestamp": 1767571200000, "values": values})]

    def read(self, payload):
        tags = {each["id"].removeprefix("Dyehouse.Jet1."): each["v"] for each in json.loads(payload)}
        return tags["CmdTask"], ACTIONS[tags["CmdAction"]], tags["CmdOrder"]


class Siemens(Peer):
    command_topic = "ie/d/j/simatic/v1/s7c1/dp/w/Jet1"
    TAGS = ("State", "Task", "Done", "Result", "CmdOrder", "CmdOperation", "CmdAction", "CmdTask")

    def __init__(self, first_id=101):
        self.version = first_id
        self.ids = {tag: str(number) for number, tag in enumerate(self.TAGS, first_id)}

    def greet(self):
        def connection(name, ids):
            points = [
                {"name": tag, "id": n, "dataType": "DInt"} for tag, n in zip(self.TAGS, ids, strict=True)
            ]
            return {"name": name, "dataPoints": [{"name": "default", "dataPointDefinitions": points}]}

        ids = list(self.ids.values())
        connections = [connection("Jet1", ids), connection("Jet2", ids[::-1])]
        return [("ie/m/j/simatic/v1/s7c1/dp", {"hashVersion": self.version, "connections": connections})]

    def say(self, good=True, **tags):
        states = {"idle": 1, "running": 3, "down": 4}
        values = [
            {
                "id": self.ids[tag.title()],
                "val": states.get(v, v),
                "ts": "2026-01-05T00:00:00Z",
                "qc": 3 if good else 1,
            }
            for tag, v in tags.items()
        ]
        payload = {"seq": 1, "mdHashVer": self.version, "vals": values}
        return [("ie/d/j/simatic/v1/s7c1/dp/r/Jet1/default", payload)]

    def read(self, payload):
        values = {each["id"]: each["val"] for each in json.loads(payload)["vals"]}
        task, action, order = (values[self.ids[tag]] for tag in ("CmdTask", "CmdAction", "CmdOrder"))
        return task, ACTIONS[action], order


class OpcUa(Peer):
    command_topic = "opcua/json/data/dispatcher/1"
    topic = "opcua/json/data/dyehouse/line-1"

    def say(self, good=True, **tags):
        states = {"idle": 2, "running": 3, "down": 1}
        status = {} if good else {"Status": {"Code": 0x80310000, "Symbol": "BadNoCommunication"}}
        fields = {
            "MachineryItemState" if tag == "state" else tag.title(): {"Value": states.get(v, v), **status}
            for tag, v in tags.items()
        }
        message = {"DataSetWriterId": 1, "MessageType": "ua-deltaframe", "Payload": fields}
        return [(self.topic, {"MessageType": "ua-data", "Messages": [message]})]

    def read(self, payload):
        fields = json.loads(payload)["Messages"][0]["Payload"]
        return fields["Task"], fields["Action"], fields["Order"]


class NodeRed(Peer):
    command_topic = "plc/jet-1/cmd"

    def greet(self):
        return self.say(counter=1) + self.say(counter=2)

    def say(self, **tags):
        states = {"idle": "ready", "running": "run", "down": "fault"}
        return [(f"plc/jet-1/{tag}", str(states.get(value, value))) for tag, value in tags.items()]

    def read(self, payload):
        task, action, order, _ = payload.decode().split(";")
        return int(task), action, unquote(order)


class PackMl(Peer):
    command_topic = "dyehouse/jet-1/job"

    def __init__(self):
        self.tags = {"task": 0, "done": 0, "result": 0, "units": 0}

    def say(self, **tags):
        self.tags |= tags
        state, parameters = self.tags["state"], [{"Value": self.tags[t]} for t in ("task", "done", "result")]
        status = {"StateCurrent": PACKML.get(state, state), "Parameter": parameters}
        admin = {"ProdProcessedCount": [{"Count": self.tags["units"]}]}
        return [("dyehouse/jet-1/packtags", {"Status": status, "Admin": admin})]

    def read(self, payload):
        job = json.loads(payload)
        return (job["Withdraw"], "cancel", "") if "Withdraw" in job else (job["Job"], "start", job["Order"])


class Opc40001(Peer):
    command_topic = "dyehouse/jet-1/Job"
    names_tasks = False

    def say(self, state, **_):
        words = {"idle": "NotExecuting", "running": "Executing", "down": "OutOfService"}
        return [("dyehouse/jet-1/MachineryItemState", words[state])]

    def read(self, payload):
        command = json.loads(payload)
        return command["task"], command["action"], command.get("order", "")


PEERS = {
    "kepware": Kepware,
    "siemens": Siemens,
    "opc-ua": OpcUa,
    "node-red": NodeRed,
    "packml": PackMl,
    "opc-40001": Opc40001,
}
AT_REST = {"state": "idle", "task": 0, "done": 0, "result": 0}
