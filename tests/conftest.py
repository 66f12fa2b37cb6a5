import contextlib
import os
import signal
import subprocess
import sys
from dataclasses import dataclass

import pytest

from ppstudy_cli.main import main

# Tests run side by side, so numerical libraries get one thread each.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

# A shell's background jobs ignore Ctrl-C, and so would the runs that the tests interrupt.
signal.signal(signal.SIGINT, signal.default_int_handler)


@dataclass
class Ended:
    status: int
    out: str
    err: str


@pytest.fixture
def cli(tmp_path, monkeypatch, capsys):
    """Runs a command in this process, in an empty folder. By default it must succeed."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("signal.signal", lambda *_: None)

    def run(*arguments, status=0):
        monkeypatch.setattr(sys, "argv", ["ppstudy", *map(str, arguments)])
        with pytest.raises(SystemExit) as stop:
            main()
        ended = Ended(stop.value.code or 0, *capsys.readouterr())
        assert ended.status == status, ended
        return ended

    return run


@pytest.fixture
def launch(tmp_path):
    """Starts Python processes, each in a process group that ends with the test."""
    started = []

    def start(*arguments, **options):
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "cwd": tmp_path}
        command = [sys.executable, *map(str, arguments)]
        started.append(
            subprocess.Popen(command, text=True, start_new_session=True, **pipes | options)
        )
        return started[-1]

    yield start
    for process in started:
        with contextlib.suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
        process.communicate()
