"""What depends on the interpreter: stubs and endless loops."""

import subprocess
import sys
import threading
import time
from textwrap import indent

import numpy as np
import pytest

from lmcourse.checker import guarded_call
from lmcourse.checker.judging import judge
from lmcourse.exercises import Function


def length(h):
    return np.sqrt(h @ h)


LENGTH = Function(
    name="length",
    title="Length",
    difficulty=1,
    question="",
    hints=[],
    reasoning="",
    solution=length,
    cases=[(np.array([3.0, 4.0]),)],
)


def verdict_on(body, argument="h", **names):
    namespace = {"np": np, "time": time, **names}
    exec(f"def answer({argument}):\n{indent(body, '    ')}", namespace)
    return judge(LENGTH, namespace["answer"])


@pytest.mark.parametrize(
    "body",
    [
        "...",
        "pass",
        '"Words."',
        '"Words."\n...',
        '"Words."\n# a thought\npass',
        "return ...",
        "raise NotImplementedError",
        "squares = ...\nreturn squares ** 0.5",
    ],
)
def test_a_stub_is_not_attempted(body):
    assert verdict_on(body).state == "waiting"


@pytest.mark.parametrize("body", ["h @ h", "n = 5", "return 4", '"Words."\nreturn "x"', "return h"])
def test_an_attempt_is_no_stub(body):
    assert verdict_on(body).state == "failed"


LOOPS = {
    "one line": "while True: pass",
    "busy": "k = 0\nwhile k < 5:\n    h = h / 2",
    "printing": "while True: print(h)",
    "comprehension": "return [0 for _ in iter(int, 1) if _]",
    "generator": "return sum(0 for _ in iter(int, 1))",
    "sleeping": "while True: time.sleep(0.01)",
    "except Exception": "while True:\n    try: h @ h\n    except Exception: pass",
    "bare except": "while True:\n    try: np.linalg.norm(h)\n    except: continue",
    "loop in try": "while True:\n    try:\n        while True: pass\n    except: pass",
    "helper in two tries": (
        "def spin():\n    while True: pass\n"
        "while True:\n    try:\n        try: spin()\n        except: pass\n    except: pass"
    ),
    "finally": "while True:\n    try: h @ h\n    finally: h = h",
    "error kept": (
        "errors = []\nwhile True:\n    try:\n        while True: pass\n"
        "    except BaseException as error: errors.append(error)"
    ),
    "continue in finally": "while True:\n    try: h @ h\n    finally: continue",
    "called by a library": "import heapq\nheapq.nsmallest(2, iter(int, 1), key=lambda n: n)",
}


@pytest.fixture
def impatient(monkeypatch):
    monkeypatch.setattr(guarded_call, "MAX_SECONDS", 0.02)


@pytest.mark.parametrize("loop", LOOPS)
def test_an_endless_loop_is_stopped(loop, impatient, monkeypatch):
    tracer, threads = sys.gettrace(), set(threading.enumerate())
    verdict = verdict_on(LOOPS[loop])
    assert "did not finish" in verdict.message
    assert len(verdict.message) < 1000
    monkeypatch.undo()
    assert verdict_on("return np.hypot(*h)").passed
    assert sys.gettrace() is tracer and set(threading.enumerate()) <= threads


def test_it_is_stopped_on_another_thread_too(impatient):
    verdicts = []
    thread = threading.Thread(target=lambda: verdicts.append(verdict_on(LOOPS["loop in try"])))
    thread.start()
    thread.join()
    assert "did not finish" in verdicts[0].message


def test_a_slow_import_is_not_counted(impatient, tmp_path, monkeypatch):
    (tmp_path / "slow_library.py").write_text("import time\ntime.sleep(0.5)")
    monkeypatch.syspath_prepend(tmp_path)
    assert verdict_on("import slow_library\nreturn np.hypot(*h)").passed


@pytest.mark.slow
def test_the_checks_need_no_threads_signals_nbformat_or_scipy():
    script = """
import signal, sys, threading
import numpy as np
del signal.setitimer, threading.Thread.start
sys.modules["nbformat"] = sys.modules["scipy"] = None
from lmcourse.exercises import check, progress
assert not {"matplotlib", "IPython", "lmcourse.lessons"} & set(sys.modules)
from lmcourse.lessons.bank import LESSONS
for exercise in (e for n in range(9) for e in LESSONS[n] if hasattr(e, "code")):
    names = {"np": np, **exercise.solution.__globals__}
    exec(exercise.code, names)
    assert check(exercise.name, names[exercise.variable]).passed, exercise.name
    assert not check(exercise.name, lambda *given: 0).passed
progress(), progress("course")
"""
    script = script if sys.platform != "win32" else script.replace("signal.setitimer, ", "")
    result = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert result.returncode == 0, result.stderr
