"""Core storage: a program's variables in one block that Python and compiled code both see.

A program declares its variables as the annotations of a class. Compiled code reads ``core.AKK`` as
a real of the chosen arithmetic; Python reads the same place as a bare word, which it may move
about but never computes with. Subscripts start at 1, and element 0 of every axis is unused.
"""

import ctypes
import operator
from collections.abc import Callable
from functools import cache
from math import prod
from typing import Annotated, Any, NamedTuple, get_args

import numpy as np
from llvmlite import ir
from numba import config, types
from numba.extending import NativeValue, lower_builtin, models, register_model, unbox

from traffic68.jit.marks import Function, compiled
from traffic68.jit.numba_private import NamedRecord
from traffic68.machines.arithmetic.words import Arithmetic
from traffic68.machines.engines.compiled import RealType

_ALIGNMENT = 8  # bytes, to which ctypes rounds the size of a structure

SIDE = 0
"""In a Dimension, stands for the largest number of rows or columns."""


class Dimension(NamedTuple):
    """An array's element type (``float`` for REAL, or ``int``) and its extents."""

    kind: type
    extents: tuple[int, ...]


Grid = Annotated[Any, Dimension(float, (SIDE, SIDE))]


register_model(NamedRecord)(models.RecordModel)


class _ArrayType(types.NestedArray):
    """An array in storage. Its strides are constants and no subscript is negative, so an element
    takes a few instructions to find. numba's general indexing takes twice as long to compile."""


register_model(_ArrayType)(models.NestedArrayModel)


def _element(context: Any, builder: Any, kinds: Any, array: ir.Value, index: ir.Value) -> ir.Value:
    """The address of the element with this subscript, or this tuple of subscripts."""
    shape = kinds[0].shape
    offset = builder.extract_value(index, 0) if len(shape) > 1 else index
    for axis in range(1, len(shape)):
        row = builder.mul(offset, offset.type(shape[axis]))
        offset = builder.add(row, builder.extract_value(index, axis))
    return builder.gep(context.make_helper(builder, kinds[0], array).data, [offset], inbounds=True)


@lower_builtin(operator.getitem, _ArrayType, types.Integer)
@lower_builtin(operator.getitem, _ArrayType, types.UniTuple)
def _fetch(context: Any, builder: Any, signature: Any, values: Any) -> ir.Value:
    return builder.load(_element(context, builder, signature.args, *values))


@lower_builtin(operator.setitem, _ArrayType, types.Integer, types.Any)
@lower_builtin(operator.setitem, _ArrayType, types.UniTuple, types.Any)
def _store(context: Any, builder: Any, signature: Any, values: Any) -> None:
    word = context.cast(builder, values[2], signature.args[2], signature.args[0].dtype)
    builder.store(word, _element(context, builder, signature.args, *values[:2]))


@unbox(NamedRecord)
def _from_address(core_type: NamedRecord, address: Any, c: Any) -> Any:
    """Python hands a kernel the storage's address, which is quicker than any object."""
    pointer = c.pyapi.long_as_voidptr(address)
    return NativeValue(c.builder.bitcast(pointer, c.context.get_value_type(core_type)))


def kernel(function: Function) -> Function:
    """Mark a block of a listing, to be compiled for whichever storage it is run on."""
    return compiled(function, allocates=False, nogil=False)


def dimensions_of(variables: type) -> dict[str, Dimension]:
    """Each variable that a program declares. A scalar has no extents."""
    return {
        name: get_args(annotation)[1] if get_args(annotation) else Dimension(annotation, ())
        for name, annotation in variables.__annotations__.items()
    }


class Layout:
    """Where each variable lives, for one arithmetic and one size of DIMENSION."""

    def __init__(self, variables: type, arithmetic: Arithmetic, side: int) -> None:
        declared = dimensions_of(variables)
        self.reals = frozenset(name for name, each in declared.items() if each.kind is float)
        dtypes = {float: np.dtype(arithmetic.dtype), int: np.dtype(np.int64)}
        numba_types = {float: RealType(arithmetic.name), int: types.int64}
        array_type = types.NestedArray if config.BOUNDSCHECK else _ArrayType
        scalars, fields, size = [], [], 0
        self._arrays = []
        # Scalars come first and in order, so that ctypes puts them where numba expects them.
        for name in sorted(declared, key=lambda name: bool(declared[name].extents)):
            kind, extents = declared[name]
            shape = tuple((side if extent == SIDE else extent) + 1 for extent in extents)
            dtype = dtypes[kind]
            size += -size % dtype.itemsize
            if shape:
                self._arrays.append((name, shape, dtype, size))
            else:
                scalars.append((name, np.ctypeslib.as_ctypes_type(dtype)))
            held = array_type(numba_types[kind], shape) if shape else numba_types[kind]
            fields.append((name, {"type": held, "offset": size}))
            size += prod(shape) * dtype.itemsize
        self._size = size + -size % _ALIGNMENT
        self._structure: Any = type("Core", (ctypes.Structure,), {"_fields_": scalars})
        self._type = NamedRecord(arithmetic.name, side, fields, size)
        self.entry: Callable[[Any], Callable[[int], Any]] = cache(self._compile)
        """A kernel's machine code for this layout. It takes the address of the storage."""

    def allocate(self) -> tuple[Any, int]:
        """Fresh storage, all zero, and its address."""
        memory = bytearray(self._size)
        core = self._structure.from_buffer(memory)
        for name, shape, dtype, offset in self._arrays:
            setattr(core, name, np.ndarray(shape, dtype, memory, offset))
        return core, ctypes.addressof(core)

    def clear(self, address: int) -> None:
        """Make storage as it was when fresh."""
        # memset would drop and retake Python's lock in every run, which starves other threads.
        (ctypes.c_char * self._size).from_address(address).raw = bytes(self._size)

    def _compile(self, block: Any) -> Any:
        return block.compile((self._type,))


layout_of: Callable[[type, Arithmetic, int], Layout] = cache(Layout)
