"""Open the example in the workbench that is installed beside this Python, and make one change."""

import json
import re
import subprocess
import sys
import tempfile
from pathlib import Path
from urllib.request import ProxyHandler, Request, build_opener

command = [Path(sys.executable).parent / "fourfold", "open", "--no-browser"]
with tempfile.TemporaryDirectory() as folder, subprocess.Popen(command, cwd=folder, stdout=subprocess.PIPE) as server:
    try:
        address, origin = re.search(r"((http://[^/]+)\S+)", server.stdout.readline().decode()).groups()

        def ask(path, body=None):
            return build_opener(ProxyHandler({})).open(Request(address + path, body, {"Origin": origin})).read()

        ask("example", b"")
        assert all(map(ask, ["", "start", "static/study.js", "font/bold"]))
        revision = json.loads(ask("panels"))["revision"]
        change = {"revision": revision, "do": "set", "path": ["study", "title"], "value": "A new title"}
        ask("change", json.dumps(change).encode())
        news = json.loads(ask("news/0"))
        while news["step"]:
            news = json.loads(ask(f"news/{news['tick']}"))
        assert b"A new title" in ask("report"), json.loads(ask("panels"))["html"].partition('id="problems"')[2]
    finally:
        server.terminate()
