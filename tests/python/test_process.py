"""How the package lives in a Python process: threads and Ctrl-C."""

import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor, wait

import numpy as np
import pytest

import pixvem

PRELUDE = """
import numpy as np, pixvem

def layers(side, **options):  # in series, with a conductivity of 1.5
    labels = np.indices((side,) * 3)[0] < side // 2
    return pixvem.conductivity(labels, {0: 1, 1: 3}, "z", solver="iterative", **options)
"""


def python(code):
    return subprocess.Popen(
        [sys.executable, "-u", "-c", PRELUDE + code],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )


def test_ctrl_c_stops_a_solve_and_leaves_the_package_usable(tmp_path):
    process = python(f"""
pores = np.random.default_rng(0).random((96,) * 3) < 0.6
print("started")
try:
    pixvem.tortuosity(pores, tolerance=1e-6, out={str(tmp_path)!r})
except KeyboardInterrupt:
    print("interrupted")
print(layers(8, block=2).axes.z.effective_conductivity)
""")
    try:
        assert process.stdout.readline() == "started\n"
        time.sleep(1)
        process.send_signal(signal.SIGINT)
        output, errors = process.communicate(timeout=120)
    finally:
        process.kill()
    assert (process.returncode, errors) == (0, "")
    assert output.split()[0] == "interrupted"
    assert not (tmp_path / "result.json").exists()  # as it would if the signal had waited
    assert float(output.split()[1]) == pytest.approx(1.5, abs=1e-3)


@pytest.fixture
def no_forced_switches():
    """Another thread then runs only when this one lets go of the GIL."""
    interval = sys.getswitchinterval()
    sys.setswitchinterval(1000)
    yield
    sys.setswitchinterval(interval)


@pytest.mark.usefixtures("no_forced_switches")
def test_python_runs_on_while_threads_solve():
    """A thread that is seen in the frame of tortuosity() itself is in its call of the library."""
    pores = np.random.default_rng(0).random((24,) * 3) < 0.7
    both_seen = threading.Event()

    def measure():
        for _ in range(50):
            result = pixvem.tortuosity(pores, axis="z", solver="iterative", threads=1)
            if both_seen.is_set():
                break
        return result

    with ThreadPoolExecutor(2) as pool:
        runs = [pool.submit(measure) for _ in range(2)]
        while wait(runs, timeout=0.001).not_done:
            places = [frame.f_code for frame in sys._current_frames().values()]
            if places.count(pixvem.tortuosity.__code__) == 2:
                both_seen.set()
    first, second = (run.result() for run in runs)
    assert both_seen.is_set()
    assert first.axes.z.tortuosity == pytest.approx(second.axes.z.tortuosity, rel=1e-4)
    assert first.settings.threads == 1
