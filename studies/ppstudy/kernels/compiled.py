"""The decorators that compile kernels, and the folder where compiled code is kept."""

import getpass
import hashlib
import os
import re
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event

F = TypeVar("F", bound=Callable[..., Any])

_FINITE = {"contract", "nnan", "ninf", "nsz"}


def kernel(function: F) -> F:
    """Compile and cache a function. NaN and infinity behave as in numpy."""
    return _compile(function, {"contract"})


def finite_kernel(function: F) -> F:
    """Compile a function that never meets NaN or infinity, so that min and max vectorise.

    Sums keep their written order: results must not depend on how work was batched.
    """
    return _compile(function, _FINITE)


def inlined(function: F) -> F:
    """A finite kernel that is too short to be worth a call, even where LLVM would make one."""
    return _compile(function, _FINITE, forceinline=True)


def on_first_compile(announce: Callable[[], None]) -> None:
    """Calls `announce` once, if a kernel is ever missing from the cache."""
    once = cache(announce)

    class Listener(event.Listener):
        def on_start(self, _: Any) -> None:
            once()

        def on_end(self, _: Any) -> None:
            pass

    event.register("numba:compile", Listener())


def _compile(function: F, flags: set[str], **options: Any) -> F:
    root = _cache_root()
    compiler = numba.njit(
        cache=root is not None, nogil=True, error_model="numpy", fastmath=flags, **options
    )
    # numba picks a function's cache folder as it is decorated; other libraries keep theirs.
    settings: Any = numba.config
    theirs = settings.CACHE_DIR
    if root is not None:
        settings.CACHE_DIR = str(root / _source_hash(function.__module__.rpartition(".")[2]))
    try:
        return cast(F, compiler(function))
    finally:
        settings.CACHE_DIR = theirs


@cache
def _source_hash(module: str) -> str:
    """Covers the kernels that a module imports too, since numba misses edits to those."""
    source = Path(__file__).with_name(f"{module}.py").read_text(encoding="utf-8")
    callees = re.findall(r"^from ppstudy\.kernels\.(\w+) import", source, flags=re.MULTILINE)
    text = source + "".join(_source_hash(callee) for callee in callees)
    return hashlib.sha256(text.encode()).hexdigest()[:16]


@cache
def _cache_root() -> Path | None:
    """The first folder that this user owns and can write to; None compiles in memory."""
    choices: list[Callable[[], Path]] = [
        lambda: Path(os.environ["NUMBA_CACHE_DIR"]) / "ppstudy",
        lambda: Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "ppstudy",
        lambda: Path(tempfile.gettempdir()) / f"ppstudy-{getpass.getuser()}",
    ]
    for choice in choices:
        try:
            folder = choice()
            folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
        except (KeyError, OSError, RuntimeError):
            continue
        # Cached code is executed, so a folder that someone else made is no place for it.
        if not hasattr(os, "getuid") or folder.stat().st_uid == os.getuid():
            return folder
    return None
