"""Seconds from `python3 start.py` to JupyterLab's first answer, today and in the first release.

python tests/benchmarks/first_start.py

Each starts in a new folder with empty caches, and downloads its packages. Today's goes first, so
that any cache on the way to the index favours the other.
"""

import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1] / "support"))

from first_release import COMMIT, ROOT, check_out
from running_lab import running_lab


def copy_of_today(folder):
    for name in subprocess.check_output(["git", "ls-files"], cwd=ROOT, text=True).splitlines():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(ROOT / name, folder / name)
    return folder


def seconds_to_first_answer(clone, home):
    caches = {"PIP_CACHE_DIR": str(home / "pip"), "UV_CACHE_DIR": str(home / "uv")}
    start = time.perf_counter()
    with running_lab([sys._base_executable, clone / "start.py"], home, caches) as lab:
        lab.api("api/status")
        return time.perf_counter() - start


def processor_seconds():
    return os.times().children_user + os.times().children_system


def main():
    seconds = []
    for name, make in ("today", copy_of_today), (COMMIT, check_out):
        with tempfile.TemporaryDirectory() as folder:
            home = Path(folder)
            clone = make(home / "clone")
            before = processor_seconds()
            first = seconds_to_first_answer(clone, home)
            work = processor_seconds() - before
            second = seconds_to_first_answer(clone, home)
        print(f"{name:8} first start {first:.1f} s (processor {work:.1f} s), second {second:.1f} s")
        seconds.append(first)
    print(f"Today's first start is {seconds[1] / seconds[0]:.1f} times as fast.")


if __name__ == "__main__":
    main()
