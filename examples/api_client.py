"""Follow a running `vitalfuse serve`, over HTTP and then over its WebSocket.

    python api_client.py [URL]

If the server has a token, put it in VITALFUSE_TOKEN.
"""

import json
import os
import sys
from urllib.request import Request, urlopen

from websockets.sync.client import connect

url = (sys.argv[1] if sys.argv[1:] else "http://127.0.0.1:8000").rstrip("/")
token = os.environ.get("VITALFUSE_TOKEN")
headers = {"Authorization": f"Bearer {token}"} if token else {}

with urlopen(Request(f"{url}/v1/sensors", headers=headers), timeout=30) as response:
    for name, health in json.load(response)["sensors"].items():
        print(f"{name}: {health['state']}")

with connect(f"ws{url.removeprefix('http')}/v1/stream", additional_headers=headers) as socket:
    for message in socket:
        vitals = json.loads(message)
        if vitals["state"] in ("ended", "failed"):
            print(f"The run has {vitals['state']}.")
            break
        pulse = vitals["heart_rate"]
        # A value may come with the status `uncertain` too. Act only on `ok`.
        text = f"{pulse['value']:.0f} bpm" if pulse["status"] == "ok" else pulse["reason"]
        print(f"{vitals['time_s'] or 0:.0f} s: {text}", flush=True)
