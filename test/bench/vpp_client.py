"""VPP's own Python client, as the yardstick for an agent. It prints times of the monotonic clock, in ms."""

import glob
import json
import queue
import sys
import time

from vpp_papi import VPPApiClient

prefix, socket, job, *arguments = sys.argv[1:]
client = VPPApiClient(
    apifiles=glob.glob(f"{prefix}/share/vpp/api/**/*.api.json", recursive=True),
    server_address=socket,
    read_timeout=120,
)
client.connect(job)


def tell(*words):
    print(*words, time.monotonic() * 1000, flush=True)


def replay():
    """Sends each message as often as told. One that comes for each interface goes through them."""
    interfaces = int(arguments[1])
    tell("connected")
    for name, count in json.loads(arguments[0]).items():
        fields = client.messages[name].fields
        for serial in range(count):
            if "sw_if_index" not in fields:
                values = {}
            else:
                values = {"sw_if_index": 1 + serial % interfaces if count >= interfaces else 0xFFFFFFFF}
            if name == "cli_inband":
                values = {"cmd": "show interface address"}
            getattr(client.api, name)(**values)
    tell("done")


def listen():
    # A call cannot be made from the thread that brings the events.
    events = queue.SimpleQueue()
    client.register_event_callback(lambda _name, event: events.put(event.sw_if_index))
    client.api.want_interface_events(enable_disable=1, pid=1)
    tell("ready")
    while True:
        [details] = client.api.sw_interface_dump(sw_if_index=events.get())
        if details.flags == 0:
            tell("down", details.interface_name)


def set_down():
    tell("ready")
    for line in sys.stdin:
        began = time.monotonic() * 1000
        client.api.sw_interface_set_flags(sw_if_index=int(line), flags=0)
        print("began", int(line), began, flush=True)


{"replay": replay, "listen": listen, "set-down": set_down}[job]()
client.disconnect()
