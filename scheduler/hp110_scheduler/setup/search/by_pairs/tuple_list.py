"""A list of named tuples, all of one type, for compiled code.

Numba's own lists allocate, which compiled code here may not. So each tuple's bytes are copied into
a row of a plain array, by two intrinsics: functions that write their own LLVM code. A row holds
only the addresses of the tuple's arrays, so the list's owner must keep those alive.
"""

from typing import Any, Protocol, TypeVar, cast

from numba.extending import intrinsic

from hp110_scheduler.arrays import Ints
from hp110_scheduler.jit.kernels import ints

_Item = TypeVar("_Item")
_ROW_BYTES = 8192


def new_list(items: int) -> Ints:
    return ints(items, _ROW_BYTES // 8)


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    """Return a pointer to the row that is the first argument, cast to the second one's type."""
    item = context.get_value_type(signature.args[1])
    if context.get_abi_sizeof(item) > _ROW_BYTES:
        raise TypeError(f"{signature.args[1]} is too large for a row")
    row = context.make_array(signature.args[0])(context, builder, arguments[0])
    return builder.bitcast(row.data, item.as_pointer())


def _put(typing: Any, row: Any, item: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        builder.store(arguments[1], _address(context, builder, signature, arguments))
        return arguments[1]

    return item(row, item), generate


def _get(typing: Any, row: Any, prototype: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_address(context, builder, signature, arguments))

    return prototype(row, prototype), generate


class _Access(Protocol):
    def __call__(self, row: Ints, item: _Item, /) -> _Item: ...


# `put(rows[n], item)` stores an item. `get(rows[n], prototype)` loads one; the prototype is any
# item, and only tells the compiler its type.
put, get = cast(_Access, intrinsic(_put)), cast(_Access, intrinsic(_get))
