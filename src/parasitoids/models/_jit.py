"""The one way in which kernels are compiled.

numba's own cache watches only the file that holds a function, so it serves stale code after a
callee in another file changes. Here the cache folder is named after a digest of every file in
the kernel's folder and in ``models``. With nowhere to write, nothing is cached.
With ``NUMBA_DISABLE_JIT=1``, every kernel runs as the Python that it is written in.
"""

import hashlib
import os
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import TypeVar

import numba
import numba.extending
import platformdirs

Kernel = TypeVar("Kernel", bound=Callable[..., object])

_MODELS = Path(__file__).resolve().parent


@cache
def _cache_folder(home: Path) -> str | None:
    sources = sorted({*home.glob("*.py"), *_MODELS.rglob("*.py")})
    digest = hashlib.sha256(b"".join(path.read_bytes() for path in sources))
    root = os.environ.get("NUMBA_CACHE_DIR") or platformdirs.user_cache_path("parasitoids")
    folder = Path(root, "kernels", digest.hexdigest()[:16])
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return None
    return str(folder)


def jit(function: Kernel, signature: object = None) -> Kernel:
    """Compile a kernel: cached safely, free of the GIL, with IEEE division by zero.

    With a ``signature`` it is compiled at once, and for those types alone.
    """
    file = Path(function.__code__.co_filename).resolve()
    folder = _cache_folder(file.parent) if file.is_file() else None
    options = {"nogil": True, "error_model": "numpy", "cache": folder is not None}
    njit: Callable[..., Callable[[Kernel], Kernel]] = numba.njit
    settings = vars(numba.config)
    users_folder, settings["CACHE_DIR"] = settings["CACHE_DIR"], folder or ""
    try:
        return njit(signature, **options)(function)
    finally:
        settings["CACHE_DIR"] = users_folder


def compilable(function: Kernel) -> Kernel:
    """Leave a function as it is for Python, and compile it into any kernel that calls it."""
    numba.extending.register_jitable(error_model="numpy", forceinline=True)(function)
    return function
