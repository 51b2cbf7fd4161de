"""How kernels are compiled and cached.

Kernels run without Numba's runtime: they cannot allocate, and in return no array is ever
reference-counted. Their Python wrappers allocate with NumPy.
"""

import contextlib
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

try:
    from tagkernels.compiling import cache
except ImportError:  # This Numba has moved a private name.
    cache = None  # type: ignore[assignment]

Function = TypeVar("Function", bound=Callable[..., Any])

# No reassociation or contraction: floating point gives the same bits on every CPU.
_OPTIONS = {"_nrt": False, "nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}


def kernel(function: Function) -> Function:
    """An entry point from Python, cached on disk when there is a place to write."""
    dispatcher = numba.njit(**_OPTIONS)(function)
    if cache and cache.KernelCache.fits(dispatcher):
        dispatcher._cache = cache.KernelCache(function)
    else:
        with contextlib.suppress(RuntimeError):  # Numba found no writable folder.
            dispatcher = numba.njit(cache=True, **_OPTIONS)(function)
    return cast(Function, dispatcher)


def helper(function: Function) -> Function:
    """A function that only kernels call; LLVM inlines it."""
    compiled = numba.njit(forceinline=True, no_cpython_wrapper=True, **_OPTIONS)(function)
    return cast(Function, compiled)


def template(function: Function) -> Function:
    """A helper expanded in its caller, as one must be to take helpers or return a view."""
    return cast(Function, numba.njit(inline="always", **_OPTIONS)(function))


@intrinsic  # type: ignore[untyped-decorator]
def usually(_: Any, condition: Any) -> Any:
    """The condition, with a hint that it holds, so that registers are saved only if it does not."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        bit = ir.IntType(1)
        kind = ir.FunctionType(bit, [bit, bit])
        expect = builder.module.declare_intrinsic("llvm.expect", [bit], kind)
        return builder.call(expect, [arguments[0], bit(1)])

    return types.boolean(types.boolean), generate


@intrinsic  # type: ignore[untyped-decorator]
def prefetch(_: Any, array: Any, index: Any) -> Any:
    """Start to bring `array.flat[index]` into the cache, without waiting for it."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
        address, flag = builder.gep(data, [arguments[1]]), ir.IntType(32)
        kind = ir.FunctionType(ir.VoidType(), [address.type, flag, flag, flag])
        fetch = builder.module.declare_intrinsic("llvm.prefetch", [address.type], kind)
        builder.call(fetch, [address, flag(0), flag(3), flag(1)])  # To read, to keep, as data.

    return types.void(array, types.intp), generate


def awaits_compiling(function: Any) -> bool:
    """Whether a kernel has a cache, and nothing in it yet."""
    own = getattr(function, "_cache", None)
    return bool(cache) and isinstance(own, cache.KernelCache) and own.awaits_compiling()


def cache_folder() -> str | None:
    """Where compiled kernels go, or None if no place can be written."""
    if not cache:
        return "Numba's own cache"
    return str(folder) if (folder := cache.folder_to_write()) else None
