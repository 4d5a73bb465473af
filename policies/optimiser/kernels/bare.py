"""Arrays stripped to an address and a shape.

Numba passes an array as seven words and tests every index for being negative. Kernels hand some twenty
arrays to every function that they call, so each first strips its arguments with `bare`. A bare array has
`len` and indexing by whole numbers from 0, and nothing else. With NUMBA_BOUNDSCHECK=1, `bare` does nothing.
"""

# Numba's extension interface has next to no types.
# mypy: disable-error-code="no-untyped-call, untyped-decorator, misc, attr-defined, call-arg"
# mypy: disable-error-code="typeddict-unknown-key"

import operator
from typing import Any, TypeVar
from zlib import crc32

from numba import config, types
from numba.core import cgutils
from numba.core.typing.templates import AbstractTemplate, infer_global, signature
from numba.extending import intrinsic, lower_builtin, models, overload, register_model

Arrays = TypeVar("Arrays")


class Bare(types.Type):
    def __init__(self, dtype: Any, ndim: int) -> None:
        self.dtype, self.ndim = dtype, ndim
        super().__init__(f"bare({dtype}, {ndim})")

    @property
    def mangling_args(self) -> tuple[str, tuple[Any, ...]]:
        return f"Bare{crc32(self.name.encode()):x}", ()


@register_model(Bare)
class _BareModel(models.StructModel):
    def __init__(self, manager: Any, kind: Bare) -> None:
        members = [("data", types.CPointer(kind.dtype)), ("shape", types.UniTuple(types.intp, kind.ndim))]
        super().__init__(manager, kind, members)


def bare(arrays: Arrays) -> Arrays:
    """A C-contiguous array, or a named tuple of them, without its trimmings."""
    return arrays


@overload(bare, strict=False, jit_options={"_nrt": False, "forceinline": True})
def _bare(arrays: Any) -> Any:
    return (lambda arrays: arrays) if config.BOUNDSCHECK else (lambda arrays: _strip(arrays))


@intrinsic
def _strip(_: Any, source: Any) -> Any:
    is_tuple = isinstance(source, types.BaseTuple)
    members = list(source) if is_tuple else [source]
    if any(member.layout != "C" for member in members):
        return None
    stripped = [Bare(member.dtype, member.ndim) for member in members]
    result = types.NamedTuple(stripped, source.instance_class) if is_tuple else stripped[0]

    def generate(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        values = []
        given = cgutils.unpack_tuple(builder, arguments[0]) if is_tuple else arguments
        for member, kind, value in zip(members, stripped, given, strict=True):
            array, made = (
                context.make_array(member)(context, builder, value),
                context.make_helper(builder, kind),
            )
            made.data, made.shape = array.data, array.shape
            values.append(made._getvalue())
        return context.make_tuple(builder, result, values) if is_tuple else values[0]

    return result(source), generate


def _index_type(kind: Bare) -> Any:
    return types.intp if kind.ndim == 1 else types.UniTuple(types.intp, kind.ndim)


@infer_global(len)
class _Length(AbstractTemplate):
    def generic(self, arguments: Any, _: Any) -> Any:
        return signature(types.intp, *arguments) if isinstance(arguments[0], Bare) else None


@infer_global(operator.getitem)
class _GetItem(AbstractTemplate):
    def generic(self, arguments: Any, _: Any) -> Any:
        kind = arguments[0]
        return signature(kind.dtype, kind, _index_type(kind)) if isinstance(kind, Bare) else None


@infer_global(operator.setitem)
class _SetItem(AbstractTemplate):
    def generic(self, arguments: Any, _: Any) -> Any:
        kind = arguments[0]
        return signature(types.none, kind, _index_type(kind), kind.dtype) if isinstance(kind, Bare) else None


def _address(builder: Any, kind: Bare, array: Any, index: Any) -> Any:
    offset, *rest = [index] if kind.ndim == 1 else cgutils.unpack_tuple(builder, index)
    for axis, step in enumerate(rest, 1):
        offset = builder.add(builder.mul(offset, builder.extract_value(array, [1, axis])), step)
    return builder.gep(builder.extract_value(array, 0), [offset], inbounds=True)


@lower_builtin(len, Bare)
def _length(context: Any, builder: Any, called: Any, arguments: Any) -> Any:
    return builder.extract_value(arguments[0], [1, 0])


@lower_builtin(operator.getitem, Bare, types.Any)
def _get_item(context: Any, builder: Any, called: Any, arguments: Any) -> Any:
    return context.unpack_value(builder, called.return_type, _address(builder, called.args[0], *arguments))


@lower_builtin(operator.setitem, Bare, types.Any, types.Any)
def _set_item(context: Any, builder: Any, called: Any, arguments: Any) -> Any:
    kind, address = called.args[0], _address(builder, called.args[0], *arguments[:2])
    if isinstance(kind.dtype, types.Record):  # a copy by `memmove` is several times quicker than by bytes
        size = context.get_constant(types.intp, kind.dtype.size)
        cgutils.raw_memmove(builder, address, arguments[2], size, 1)
    else:
        context.pack_value(builder, kind.dtype, arguments[2], address)
    return context.get_dummy_value()
