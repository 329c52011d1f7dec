"""A list of named tuples for compiled code that allocates nothing, as Numba's own lists do.

The shelf holds only the tuples' addresses of their arrays, so its owner must keep them alive.
"""

from typing import Any, Protocol, TypeVar, cast

from numba.extending import intrinsic

from hp110_scheduler.arrays import Ints
from hp110_scheduler.jit.kernels import ints

_Item = TypeVar("_Item")
_ROW_BYTES = 8192


def new_shelf(items: int) -> Ints:
    return ints(items, _ROW_BYTES // 8)


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    """That of the row, the first argument, as a place for the type of the second."""
    item = context.get_value_type(signature.args[1])
    if context.get_abi_sizeof(item) > _ROW_BYTES:
        raise TypeError(f"{signature.args[1]} is too large for a shelf")
    row = context.make_array(signature.args[0])(context, builder, arguments[0])
    return builder.bitcast(row.data, item.as_pointer())


def _put(typing: Any, row: Any, item: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        builder.store(arguments[1], _address(context, builder, signature, arguments))
        return arguments[1]

    return item(row, item), generate


def _get(typing: Any, row: Any, like: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_address(context, builder, signature, arguments))

    return like(row, like), generate


class _Access(Protocol):
    def __call__(self, row: Ints, item: _Item, /) -> _Item: ...


# `put(shelf[n], item)` stores an item, and `get(shelf[n], like)` loads one of the type of `like`.
put, get = cast(_Access, intrinsic(_put)), cast(_Access, intrinsic(_get))
