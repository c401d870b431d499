"""Real screens for tests: headless Chromium with no network, and an X server in memory."""

import base64
import io
import json
import os
import select
import shutil
import signal
import subprocess
from contextlib import contextmanager

import numpy as np
from machine import PATIENCE, eventually, unavailable
from PIL import Image

_CHROMIUM = (
    "--headless --disable-quic --no-first-run --disable-background-networking --disable-component-update "
    "--disable-sync --use-angle=swiftshader --enable-unsafe-swiftshader --remote-debugging-pipe"
)


def need(program):
    """The path of a program that the test cannot do without."""
    if path := shutil.which(program):
        return path
    unavailable(f"{program} is not installed")


class Browser:
    """One tab, driven through the DevTools protocol. It notes every error and every request."""

    def __init__(self, commands, replies):
        self._commands, self._replies, self._unread, self._count = commands, replies, b"", 0
        self._session = {}
        self.errors, self.requests = [], []
        tab = self.call("Target.createTarget", url="about:blank")["targetId"]
        self._session = self.call("Target.attachToTarget", targetId=tab, flatten=True)
        for domain in ("Runtime", "Log", "Network", "Page"):
            self.call(f"{domain}.enable")
        self.call(
            "Network.emulateNetworkConditions",
            offline=True,
            latency=0,
            downloadThroughput=0,
            uploadThroughput=0,
        )
        self.resize(1000, 700)

    def call(self, method, **params):
        self._count += 1
        message = {"id": self._count, "method": method, "params": params, **self._session}
        os.write(self._commands, json.dumps(message).encode() + b"\0")
        while (reply := self._receive()).get("id") != self._count:
            self._note(reply.get("method"), reply.get("params"))
        assert "error" not in reply, reply
        return reply["result"]

    def _receive(self):
        while b"\0" not in self._unread:
            assert select.select([self._replies], [], [], PATIENCE)[0], "Chromium does not answer"
            chunk = os.read(self._replies, 1 << 20)
            assert chunk, "Chromium has ended"
            self._unread += chunk
        message, _, self._unread = self._unread.partition(b"\0")
        return json.loads(message)

    def _note(self, method, event):
        if method == "Network.requestWillBeSent" and not event["request"]["url"].startswith("data:"):
            self.requests.append(event["request"]["url"])
        elif (
            method in ("Runtime.exceptionThrown", "Page.javascriptDialogOpening")
            or (method == "Runtime.consoleAPICalled" and event["type"] == "error")
            or (method == "Log.entryAdded" and event["entry"]["level"] == "error")
        ):
            self.errors.append(event)

    def resize(self, width, height):
        self.call(
            "Emulation.setDeviceMetricsOverride",
            width=width,
            height=height,
            deviceScaleFactor=1,
            mobile=False,
        )

    def open(self, path, ready="document.readyState === 'complete'"):
        self.errors, self.requests = [], []
        self.call("Page.navigate", url=path.as_uri())
        eventually(
            lambda: self.errors or self.value(f"location.href === {json.dumps(path.as_uri())} && {ready}")
        )
        assert not self.errors

    def value(self, expression):
        answer = self.call("Runtime.evaluate", expression=expression, returnByValue=True, awaitPromise=True)
        assert "exceptionDetails" not in answer, answer
        return answer["result"].get("value")

    def text(self, selector):
        return self.value(f"document.querySelector({json.dumps(selector)}).textContent")

    def set(self, control, **properties):
        self.value(
            f"Object.assign(document.getElementById({json.dumps(control)}), {json.dumps(properties)})"
            ".dispatchEvent(new Event('input', {bubbles: true}))"
        )

    def drag(self, *path):
        """Press the mouse at the first pixel, and release it at the last. One pixel makes a click."""
        steps = [
            ("mousePressed", path[0]),
            *(("mouseMoved", p) for p in path[1:]),
            ("mouseReleased", path[-1]),
        ]
        for kind, (x, y) in steps:
            self.call(
                "Input.dispatchMouseEvent",
                type=kind,
                x=x,
                y=y,
                button="left",
                buttons=int(kind != "mouseReleased"),
                clickCount=1,
            )
            self.value("new Promise(requestAnimationFrame)")

    def screenshot(self):
        png = base64.b64decode(self.call("Page.captureScreenshot")["data"])
        return np.array(Image.open(io.BytesIO(png)).convert("RGB"))


@contextmanager
def chromium(profile):
    flags = [*_CHROMIUM.split(), "--host-resolver-rules=MAP * ~NOTFOUND", f"--user-data-dir={profile}"]
    flags += ["--no-sandbox"] * (os.geteuid() == 0)
    # Chromium reads commands from descriptor 3, and answers on 4.
    command = ["sh", "-c", 'exec "$@" 3<&0 4>&1 </dev/null >/dev/null 2>&1', "sh", need("chromium"), *flags]
    with running(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        browser = Browser(process.stdin.fileno(), process.stdout.fileno())
        yield browser
        os.write(process.stdin.fileno(), b'{"id": 0, "method": "Browser.close"}\0')
        process.wait(PATIENCE)


@contextmanager
def running(command, **options):
    """A process that is ended with the block, with its children."""
    with subprocess.Popen(command, start_new_session=True, **options) as process:
        try:
            yield process
        finally:
            if process.poll() is None:
                os.killpg(process.pid, signal.SIGTERM)


@contextmanager
def xvfb():
    """Yield the name of a new display."""
    command = [need("Xvfb"), "-displayfd", "1", "-noreset", "-nolisten", "tcp", "-screen", "0", "1280x900x24"]
    with running(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as server:
        yield f":{int(server.stdout.readline())}"
