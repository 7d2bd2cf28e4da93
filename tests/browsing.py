"""Chromium, and the workbench as a user starts it."""

import http.client
import json
import os
import re
import shutil
import signal
import subprocess
import time
from contextlib import contextmanager

import pytest

from support import COMMAND

CHROMIUM = os.environ.get("CHROMIUM") or next(
    filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None
)
OFFLINE = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
]
PATIENCE = 60
needs_chromium = pytest.mark.skipif(not CHROMIUM and not os.environ.get("CI"), reason="Chromium is not installed")


@contextmanager
def chromium():
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright, playwright.chromium.launch(executable_path=CHROMIUM, args=OFFLINE) as browser:
        yield browser


def until(condition):
    deadline = time.monotonic() + PATIENCE
    while not (found := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.02)
    return found


class Workbench:
    def __init__(self, process):
        self.process = process
        line = process.stdout.readline()
        assert "http" in line, process.stderr.read()
        self.address, port, self.key = re.search(r"(http://127\.0\.0\.1:(\d+)/(.+)/)", line).groups()
        self.port, self.host = int(port), f"127.0.0.1:{port}"

    def ask(self, path, body=None, **headers):
        """The status, the body and the headers. With a `body` it posts, as its own page would."""
        headers = ({} if body is None else {"Origin": f"http://{self.host}"}) | headers
        connection = http.client.HTTPConnection("127.0.0.1", self.port, timeout=PATIENCE)
        try:
            connection.request(
                "GET" if body is None else "POST",
                path if path.startswith("/") else f"/{self.key}/{path}",
                body,
                {name.replace("_", "-"): value for name, value in headers.items() if value is not None},
            )
            answer = connection.getresponse()
            return answer.status, answer.read().decode(errors="replace"), answer.headers
        finally:
            connection.close()

    def read(self, path):
        return json.loads(self.ask(path)[1])

    def change(self, do, revision=None, **more):
        change = {"do": do, "revision": revision or self.read("panels")["revision"], **more}
        return self.ask("change", json.dumps(change))[:2]

    def settled(self):
        """The panels, once the work has ended."""
        until(lambda: self.read("news/0")["step"] is None)
        return self.read("panels")["html"]

    def stop(self):
        """As Ctrl-C does, which reaches every process of the terminal's group."""
        if self.process.poll() is None:
            os.killpg(self.process.pid, signal.SIGINT)
        return self.process.wait(PATIENCE)


@contextmanager
def workbench(folder, *arguments, browser=None):
    """`browser` is a command to open the address with."""
    command = [COMMAND, "open", *map(str, arguments), *([] if browser else ["--no-browser"])]
    with subprocess.Popen(
        command,
        cwd=folder,
        env=os.environ | {"BROWSER": browser or ""},
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),  # a background job ignores it
    ) as process:
        try:
            server = Workbench(process)
            yield server
            assert (server.stop(), process.stderr.read()) == (130, "Stopped.\n")
        finally:
            process.kill()
