"""A hint to the processor, which numba does not offer. It changes no result."""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic, overload

from v2glib.arrays import Records


def prefetch(table: Records, row: int) -> None:
    """In compiled code, ask main memory for a row without waiting. The row need not exist."""


@overload(prefetch, strict=False)
def _compiled_prefetch(table: Any, row: Any) -> Callable:
    return lambda table, row: _instruction(table, row)  # type: ignore[call-arg]


@intrinsic
def _instruction(typing_context: Any, table: Any, row: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        data = context.make_array(table)(context, builder, arguments[0]).data
        entry, number = builder.gep(data, [arguments[1]]), ir.IntType(32)
        kind = ir.FunctionType(ir.VoidType(), [entry.type, number, number, number])
        hint = builder.module.declare_intrinsic("llvm.prefetch.p0", fnty=kind)
        builder.call(hint, [entry, number(0), number(3), number(1)])  # to read, to keep, data

    return types.void(table, types.intp), generate
