"""Core storage: a program's variables in one block that Python and compiled code both see.

A program declares its variables as the annotations of a class. Compiled code reads ``core.AKK`` as
a real of the chosen arithmetic; Python reads the same place as a bare word, which it may move
about but never computes with. Subscripts start at 1, and element 0 of every axis is unused.
"""

import ctypes
from collections.abc import Callable
from functools import cache
from math import prod
from typing import Annotated, Any, NamedTuple, get_args

import numpy as np
from numba import types
from numba.extending import NativeValue, models, register_model, unbox

from traffic68.jit import Function, compiled
from traffic68.machines.real import RealType
from traffic68.machines.words import Arithmetic

SIDE = 0
"""In a Dimension, stands for the largest number of rows or columns."""


class Dimension(NamedTuple):
    """An array's element type (``float`` for REAL, or ``int``) and its extents."""

    kind: type
    extents: tuple[int, ...]


Grid = Annotated[Any, Dimension(float, (SIDE, SIDE))]


class _CoreType(types.Record):
    """A record passed by address, and named the same in every process."""

    def __init__(self, label: str, fields: list[Any], size: int) -> None:
        self.label = label
        super().__init__(fields, size, True)

    @property
    def dtype(self) -> Any:
        return np.dtype((np.void, self.size))  # NumPy has no name for a machine's real.

    @property
    def key(self) -> Any:
        return self.label, super().key

    @property
    def mangling_args(self) -> Any:
        # numba would use a per-process counter, so two cached kernels could share one symbol.
        return self.label, ()


register_model(_CoreType)(models.RecordModel)


@unbox(_CoreType)
def _from_address(core_type: _CoreType, address: Any, c: Any) -> Any:
    pointer = c.pyapi.long_as_voidptr(address)
    return NativeValue(c.builder.bitcast(pointer, c.context.get_value_type(core_type)))


def kernel(function: Function) -> Function:
    """Mark a block of a listing, to be compiled for whichever storage it is run on."""
    return compiled(function, nogil=False, _nrt=False)


class Layout:
    """Where each variable lives, for one arithmetic and one size of DIMENSION."""

    def __init__(self, variables: type, arithmetic: Arithmetic, side: int) -> None:
        dtypes = {float: np.dtype(arithmetic.dtype), int: np.dtype(np.int64)}
        numba_types = {float: RealType(arithmetic.name), int: types.int64}
        scalars, fields, size = [], [], 0
        self._arrays = []
        # Scalars come first and in order, so that ctypes puts them where numba expects them.
        declared = sorted(variables.__annotations__.items(), key=lambda v: bool(get_args(v[1])))
        for name, annotation in declared:
            kind, extents = get_args(annotation)[1] if get_args(annotation) else (annotation, ())
            shape, dtype = tuple((extent or side) + 1 for extent in extents), dtypes[kind]
            size += -size % dtype.itemsize
            if shape:
                self._arrays.append((name, shape, dtype, size))
            else:
                scalars.append((name, np.ctypeslib.as_ctypes_type(dtype)))
            held = types.NestedArray(numba_types[kind], shape) if shape else numba_types[kind]
            fields.append((name, {"type": held, "offset": size}))
            size += prod(shape) * dtype.itemsize
        self._size = size
        self._structure: Any = type("Core", (ctypes.Structure,), {"_fields_": scalars})
        self._type = _CoreType(f"Core_{arithmetic.name}_{side}", fields, size)
        self.entry: Callable[[Any], Callable[[int], Any]] = cache(self._compile)
        """A kernel's machine code for this layout. It takes the address of the storage."""

    def allocate(self) -> tuple[Any, int]:
        """Fresh storage, all zero, and its address."""
        memory = bytearray(self._size + 8)
        core = self._structure.from_buffer(memory)
        for name, shape, dtype, offset in self._arrays:
            setattr(core, name, np.ndarray(shape, dtype, memory, offset))
        return core, ctypes.addressof(core)

    def _compile(self, block: Any) -> Any:
        return block.compile((self._type,))


layout_of: Callable[[type, Arithmetic, int], Layout] = cache(Layout)
