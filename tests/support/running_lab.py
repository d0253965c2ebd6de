"""Start `lmcourse lab` as a user would, and talk to the server."""

import json
import os
import signal
import socket
import subprocess
import sys
import time
import urllib.request
from contextlib import contextmanager


class Lab:
    def __init__(self, process, info, log):
        self.process, self.info, self.log = process, info, log

    def open(self, path, body=None, method=None, token=True):
        request = urllib.request.Request(
            f"http://127.0.0.1:{self.info['port']}/{path}",
            data=None if body is None else json.dumps(body).encode(),
            headers={"Authorization": f"token {self.info['token']}"} if token else {},
            method=method,
        )
        no_proxy = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        return no_proxy.open(request, timeout=60)

    def api(self, path, body=None, method=None):
        with self.open(path, body, method) as response:
            return json.load(response)


@contextmanager
def running_lab(command, home, env=()):
    """Run `command` in `home`, which also holds Jupyter's config, data and runtime folders."""
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    folders = {f"JUPYTER_{k.upper()}_DIR": str(home / k) for k in ("config", "data", "runtime")}
    log = home / "lab.log"
    with log.open("wb") as output:
        process = subprocess.Popen(
            [*command, "--port", str(port), "--no-browser", "--allow-root"],
            cwd=home,
            env=os.environ | folders | dict(env),
            stdin=subprocess.DEVNULL,
            stdout=output,
            stderr=subprocess.STDOUT,
        )
    try:
        deadline = time.monotonic() + 120
        while b"is running at" not in log.read_bytes():
            assert process.poll() is None and time.monotonic() < deadline, log.read_text("utf-8")
            time.sleep(0.1)
        (info,) = (home / "runtime").glob("jpserver-*.json")
        yield Lab(process, json.loads(info.read_bytes()), log)
    finally:
        process.send_signal(signal.SIGTERM if sys.platform == "win32" else signal.SIGINT)
        try:
            process.wait(60)
        finally:
            process.kill()
