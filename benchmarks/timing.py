import os
import statistics
import subprocess
import sys
import time

COMMAND = (sys.executable, "-m", "listening_test")


def run_process(*command, **options):
    """Seconds and peak megabytes of a whole process."""
    start = time.perf_counter()
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    process = subprocess.Popen([str(part) for part in command], **quiet | options)
    _, status, usage = os.wait4(process.pid, 0)
    assert status == 0, command
    return time.perf_counter() - start, usage.ru_maxrss / 1024


def seconds_to_first_paint(window_class, *arguments):
    """From the start of a command until its window is painted."""
    code = (
        "import os; from listening_test import main; "
        f"from listening_test import {window_class} as Window; "
        "Window.paintEvent = lambda *_: os._exit(0); main()"
    )
    return run_process(sys.executable, "-c", code, *arguments)[0]


def median_seconds(work, repeats=5):
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return statistics.median(times)


def stolen_seconds():
    """Processor time that the host has given to other virtual machines."""
    with open("/proc/stat") as file:
        return int(file.readline().split()[8]) / os.sysconf("SC_CLK_TCK")


def report(name, value, unit, goal=""):
    print(f"{name:<68}{value:>9.2f} {unit:<3} {goal}", flush=True)
