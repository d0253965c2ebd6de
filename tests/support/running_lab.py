"""Start `lmcourse lab` as a user would, and talk to the server."""

import json
import os
import secrets
import signal
import socket
import subprocess
import sys
import time
import urllib.request
from contextlib import contextmanager

PATIENCE = 600  # seconds. Only a hang takes this long, however busy the machine.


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
        return no_proxy.open(request, timeout=PATIENCE)

    def api(self, path, body=None, method=None):
        with self.open(path, body, method) as response:
            return json.load(response)


def _listening(home, log):
    """The server's details, once it takes connections. Its log and its file come in any order."""
    files = list((home / "runtime").glob("jpserver-*.json"))
    written = files[0].read_bytes() if files else b""
    if not written.rstrip().endswith(b"}") or b"is running at" not in log.read_bytes():
        return None
    info = json.loads(written)
    with socket.socket() as probe:
        return None if probe.connect_ex(("127.0.0.1", info["port"])) else info


@contextmanager
def running_lab(command, home, env=()):
    """Run `command` in `home`, which also holds Jupyter's config, data and runtime folders."""
    # Jupyter finds a free port near this one, and binds it some time later. The system hands out
    # only higher ports, so no kernel or client can take it in between.
    port = 20_000 + secrets.randbelow(10_000)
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
        deadline = time.monotonic() + PATIENCE
        while not (info := _listening(home, log)):
            assert process.poll() is None and time.monotonic() < deadline, log.read_text("utf-8")
            time.sleep(0.1)
        yield Lab(process, info, log)
    finally:
        # A shell's background job passes on that Ctrl-C is ignored.
        has_ctrl_c = sys.platform != "win32" and signal.getsignal(signal.SIGINT) != signal.SIG_IGN
        process.send_signal(signal.SIGINT if has_ctrl_c else signal.SIGTERM)
        try:
            process.wait(PATIENCE)
        finally:
            process.kill()
