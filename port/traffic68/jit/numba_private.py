"""Every use of numba's undocumented parts. Look here first when numba is upgraded.

Each is here for speed, and if one is missing, the function is left as plain ``numba.njit`` made
it. The results are the same, and one warning says why things have become slow. `NamedRecord` only
overrides what numba offers, so it cannot fail in that way.
"""

import hashlib
import pickle
import sys
import warnings
from collections.abc import Callable
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any

import llvmlite
import numba
import numpy as np

from traffic68.jit.cache import load, save, source_digest

_CHANGED = (ImportError, AttributeError, TypeError)  # What a changed interface raises.


def _private(module: str, name: str) -> Any:
    return getattr(import_module(f"numba.core.{module}"), name)


@cache
def _warn(consequence: str) -> None:
    message = (
        f"numba {numba.__version__} lacks a private part that traffic68 uses, so {consequence}"
    )
    warnings.warn(message, RuntimeWarning, stacklevel=2)


def lean_options(*, allocates: bool) -> dict[str, bool]:
    """Options that leave out a wrapper for C callers and, where possible, reference counting."""
    wanted = {"no_cfunc_wrapper": True} | ({} if allocates else {"_nrt": False})
    try:
        for name in wanted:
            getattr(_private("cpu", "CPUTargetOptions"), name)
    except _CHANGED:
        _warn("the compiled code is slower")
        return {}
    return wanted


class NamedRecord(numba.types.Record):
    """A record whose compiled functions have the same symbols in every process."""

    def __init__(self, arithmetic: str, side: int, fields: list[Any], size: int) -> None:
        self.arithmetic, self.label = arithmetic, f"Core_{arithmetic}_{side}"
        super().__init__(fields, size, True)

    @property
    def dtype(self) -> np.dtype[np.void]:
        return np.dtype((np.void, self.size))  # NumPy has no name for a machine's real.

    @property
    def key(self) -> tuple[str, Any]:
        return self.label, super().key

    @property
    def mangling_args(self) -> tuple[str, tuple[()]]:
        # numba would use a per-process counter, so two cached kernels could share one symbol.
        return self.label, ()


def keep_on_disk(dispatcher: Any) -> None:
    """Give a compiled function our cache."""
    try:
        if not hasattr(dispatcher._cache, "load_overload"):
            raise AttributeError("load_overload")
        dispatcher._cache = _Cache(dispatcher.py_func)
    except _CHANGED:
        _warn("every run compiles afresh")


def is_kept(dispatcher: Any) -> bool:
    """Whether what this function compiles to will be there for the next run."""
    return isinstance(kept := getattr(dispatcher, "_cache", None), _Cache) and bool(kept.cache_path)


@cache
def has_code_on_disk(dispatcher: Any) -> bool:
    """Whether some earlier run has left compiled code for this function."""
    return is_kept(dispatcher) and dispatcher._cache.has_files()


class _Cache:
    """What a numba dispatcher asks of a cache, answered from `traffic68.jit.cache`."""

    def __init__(self, function: Callable[..., object]) -> None:
        source = Path(function.__code__.co_filename)
        self._name = f"{source.stem}.{function.__name__}"
        # Taken on import, so that old code is never saved under the digest of an edited file.
        self._digest = source_digest(source)
        try:
            self.cache_path = _private("caching", "FunctionCache")(function).cache_path
        except RuntimeError:  # No folder is writable.
            self.cache_path = None

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            path = self._path(signature, context.codegen())
            if path and (code := load(path, self._digest)):
                # numba would load its whole library here; finished code needs only the allocator.
                _private("runtime", "rtsys").initialize(context)
                return _private("compiler", "CompileResult")._rebuild(context, *pickle.loads(code))
        except _CHANGED:
            _warn("every run compiles afresh")
        return None

    def save_overload(self, signature: Any, result: Any) -> None:
        try:
            path = self._path(signature, result.codegen)
            if path and not result.library.has_dynamic_globals:  # Only this process has those.
                code = _private("serialize", "dumps")(result._reduce())
                save(path, self._digest, code)
        except _CHANGED:
            _warn("every run compiles afresh")

    def has_files(self) -> bool:
        return any(Path(self.cache_path).glob(f"{self._name}.*.nbc"))

    def _path(self, signature: Any, codegen: Any) -> Path | None:
        """Code is only good for the argument types, processor and compiler that it was made for."""
        if not self.cache_path:
            return None
        versions = sys.version, np.__version__, numba.__version__, llvmlite.__version__
        settings = numba.config.BOUNDSCHECK, numba.config.OPT, numba.config.DEBUGINFO_DEFAULT
        key = repr((list(map(str, signature)), codegen.magic_tuple(), versions, settings))
        short = hashlib.sha256(key.encode()).hexdigest()[:20]
        return Path(self.cache_path) / f"{self._name}.{short}.nbc"
