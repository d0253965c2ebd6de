"""Time and memory of read_table beside pandas, which is told the format of each file.

python tests/benchmarks/tables.py [rows]
"""

import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import pandas as pd

from lmcourse import read_table


def peak_megabytes():
    """Return the peak resident size of this process, where Linux reports it."""
    status = Path("/proc/self/status")
    if not status.exists():
        return float("nan")
    return int(status.read_text(encoding="ascii").split("VmHWM:")[1].split()[0]) / 1000


def measure(reader, path, options):
    before, start = peak_megabytes(), time.process_time()
    table = reader(path, **options)
    seconds, megabytes = time.process_time() - start, peak_megabytes() - before
    return seconds, megabytes, np.asarray(table["y"])


def in_new_process(*arguments):
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(measure, *arguments).result()


def main(rows):
    rng = np.random.default_rng(0)
    frame = pd.DataFrame({"t": np.arange(rows) / 100})
    frame["y"], frame["z"] = rng.normal(size=(2, rows)).round(6)
    dated = frame.assign(t=pd.date_range("2024-01-01", periods=rows, freq="s"))
    cases = [
        ("commas.csv", frame, {}),
        ("semicolons.csv", frame, {"sep": ";", "decimal": ","}),
        ("dates.csv", dated, {}),
        ("workbook.xlsx", frame[: rows // 10], {}),
    ]
    print("file               rows     MB  CPU s  pandas  ratio  added MB  pandas")
    with tempfile.TemporaryDirectory() as folder:
        for name, data, options in cases:
            path = Path(folder, name)
            excel = path.suffix == ".xlsx"
            (data.to_excel if excel else data.to_csv)(path, index=False, **options)
            if data is dated:
                options = {"parse_dates": ["t"]}
            seconds, memory, y = in_new_process(read_table, path, {})
            peer = in_new_process(pd.read_excel if excel else pd.read_csv, path, options)
            np.testing.assert_array_equal(y, data["y"])
            print(
                f"{name:15}{len(data):8}{path.stat().st_size / 1e6:7.1f}{seconds:7.2f}"
                f"{peer[0]:8.2f}{seconds / peer[0]:7.1f}{memory:10.0f}{peer[1]:8.0f}"
            )


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 1_000_000)
