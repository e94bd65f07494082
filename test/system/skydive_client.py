"""Uses a server through Skydive's Python client, and prints what it saw: python skydive_client.py HOST:PORT PASSWORD"""

import json
import sys

from skydive.graph import Edge, Node
from skydive.rest.client import BadRequest, RESTClient
from skydive.websocket.client import WSClient, WSClientDebugProtocol, WSMessage

endpoint, password = sys.argv[1:]
login = {"username": "me", "password": password}
rest = RESTClient(endpoint, **login)
seen = {"events": []}


def port(name, state):
    return Node(name, "py", metadata={"Type": "port", "Name": name, "State": state})


class Publisher(WSClientDebugProtocol):
    def onOpen(self):
        link = Edge("link", "py", "p1", "p2", metadata={"RelationType": "layer2"})
        for kind, element in [
            ("NodeAdded", port("p1", "UP")),
            ("NodeAdded", port("p2", "DOWN")),
            ("EdgeAdded", link),
            ("NodeUpdated", port("p2", "UP")),
            ("NodeDeleted", port("p1", "UP")),
        ]:
            self.sendWSMessage(WSMessage("Graph", kind, element))


class Subscriber(WSClientDebugProtocol):
    def onMessage(self, payload, isBinary):
        message = json.loads(payload)
        kind, body = message["Type"], message["Obj"]
        if kind == "SyncReply":
            seen["snapshot"] = [Node.from_object(node).id for node in body["Nodes"]]
        else:
            seen["events"].append(f"{kind} {body['ID']}")
        if kind in ("SyncReply", "NodeDeleted"):
            self.stop()


rest.node_create("rack", "py", {"Type": "rack", "Name": "r1", "State": "UP"})
rest.edge_create("rack", "a", "holds", "py", {"RelationType": "holds"})
seen["patched"] = rest.node_update("rack", [{"op": "add", "path": "/Metadata/Row", "value": 3}]).metadata["Row"]
seen["nodes"] = [node.id for node in rest.lookup_nodes("G.V().Has('Row', Gt(2)).Out()")]
seen["edges"] = [edge.id for edge in rest.edge_list()]
seen["alerts"] = rest.alert_list()
rest.edge_delete("holds")
try:
    rest.lookup("G.V().Hass()")
except BadRequest as refusal:
    seen["refusal"] = refusal.args[0].decode().splitlines()[0]

up = "G.V().Has('State', 'UP').SubGraph()"
subscriber = WSClient("sub", f"ws://{endpoint}/ws/subscriber", protocol=Subscriber, sync=True, filter=up, **login)
subscriber.connect()
subscriber.start()
WSClient("pub", f"ws://{endpoint}/ws/publisher", protocol=Publisher, **login).connect()
subscriber.start()
print(json.dumps(seen))
