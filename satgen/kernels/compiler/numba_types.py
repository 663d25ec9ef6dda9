"""Teaches numba the pointers and structs. Only the compiler process imports this."""

from __future__ import annotations

import ctypes
import operator
from functools import cache
from typing import Any

from llvmlite import ir
from numba import types
from numba.core.typeconv import Conversion
from numba.core.typing.templates import AbstractTemplate, AttributeTemplate, infer_global
from numba.extending import (
    infer_getattr,
    intrinsic,
    lower_builtin,
    lower_cast,
    lower_getattr_generic,
    lower_setattr_generic,
    models,
    register_model,
    type_callable,
)

from satgen.kernels.compiler.pointers import F64, U8, WORD, Struct

_I64 = ir.IntType(64)


class AddressType(types.Type):
    def __init__(self, kind: Any) -> None:
        self.kind = kind
        super().__init__(f"{kind.__module__}.{kind.__name__}")

    def can_convert_to(self, _: Any, other: Any) -> Any:
        return (
            Conversion.safe if isinstance(other, AddressType) and issubclass(self.kind, other.kind) else None
        )


@register_model(AddressType)
class _AddressModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _I64)


def numba_type(kind: Any) -> Any:
    return {int: types.int64, float: types.float64, None: types.void}.get(kind) or AddressType(kind)


@cache
def caster(kind: Any) -> Any:
    """What the name of a pointer or struct class means inside a kernel."""

    @intrinsic
    def cast(_: Any, address: Any) -> Any:
        source = address if isinstance(address, AddressType) else types.int64
        return numba_type(kind)(source), lambda _, __, ___, arguments: arguments[0]

    return cast


def _is_pointer(value: Any) -> bool:
    return isinstance(value, AddressType) and not issubclass(value.kind, Struct)


def _stride(kind: Any) -> int:
    return kind.SIZE if issubclass(kind, Struct) else ctypes.sizeof(kind.element)


def _slot(builder: Any, address: Any, index: Any, element: Any) -> Any:
    return builder.gep(builder.inttoptr(address, element.as_pointer()), [index], inbounds=True)


def _tag(builder: Any, access: Any, family: str) -> Any:
    """Tells LLVM that families never overlap, so a store to an array reloads no struct field."""
    module = builder.module
    node = module.add_metadata([family, module.add_metadata(["satgen"]), _I64(0)])
    access.set_metadata("tbaa", module.add_metadata([node, node, _I64(0)]))
    return access


def _element(kind: Any) -> Any:
    return ir.DoubleType() if kind is F64 else ir.IntType(8 * _stride(kind))


def _scalar(kind: Any) -> Any:
    return types.float64 if kind is F64 else types.int64


@infer_global(operator.getitem)
class _GetItem(AbstractTemplate):
    def generic(self, arguments: Any, _: Any) -> Any:
        base, index = arguments
        if isinstance(base, AddressType) and isinstance(index, types.Integer):
            return (_scalar(base.kind) if _is_pointer(base) else base)(base, types.int64)
        return None


@infer_global(operator.setitem)
class _SetItem(AbstractTemplate):
    def generic(self, arguments: Any, _: Any) -> Any:
        base, index, _ = arguments
        if _is_pointer(base) and isinstance(index, types.Integer):
            return types.void(base, types.int64, _scalar(base.kind))
        return None


@infer_global(operator.add)
@infer_global(operator.iadd)
class _Advance(AbstractTemplate):
    def generic(self, arguments: Any, _: Any) -> Any:
        base, count = arguments
        return base(base, types.int64) if _is_pointer(base) and isinstance(count, types.Integer) else None


@type_callable(int)
def _type_int(_: Any) -> Any:
    return lambda value: types.int64 if isinstance(value, AddressType) else None


@infer_getattr
class _Fields(AttributeTemplate):
    key = AddressType

    def generic_resolve(self, struct: Any, name: str) -> Any:
        if name == "SIZE":
            return types.int64
        field = getattr(struct.kind, "fields", {}).get(name)
        return field and numba_type(field.kind)


@lower_builtin(operator.add, AddressType, types.Integer)
@lower_builtin(operator.iadd, AddressType, types.Integer)
def _advance(_: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return builder.add(arguments[0], builder.mul(arguments[1], _I64(_stride(signature.args[0].kind))))


@lower_builtin(operator.getitem, AddressType, types.Integer)
def _load(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    kind = signature.args[0].kind
    if issubclass(kind, Struct):
        return _advance(context, builder, signature, arguments)
    value = _tag(builder, builder.load(_slot(builder, arguments[0], arguments[1], _element(kind))), "array")
    return value if _stride(kind) == WORD else (builder.zext if kind is U8 else builder.sext)(value, _I64)


@lower_builtin(operator.setitem, AddressType, types.Integer, types.Any)
def _store(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    kind = signature.args[0].kind
    value = arguments[2] if _stride(kind) == WORD else builder.trunc(arguments[2], _element(kind))
    _tag(builder, builder.store(value, _slot(builder, arguments[0], arguments[1], _element(kind))), "array")
    return context.get_dummy_value()


@lower_builtin(int, AddressType)
def _to_int(_: Any, __: Any, ___: Any, arguments: Any) -> Any:
    return arguments[0]


@lower_cast(AddressType, AddressType)
def _to_base(_: Any, __: Any, ___: Any, ____: Any, value: Any) -> Any:
    return value


@lower_getattr_generic(AddressType)
def _load_field(_: Any, builder: Any, struct: Any, address: Any, name: str) -> Any:
    if name == "SIZE":
        return _I64(struct.kind.SIZE)
    field = struct.kind.fields[name]
    load = builder.load(_slot(builder, address, _I64(field.index), _I64))
    return _tag(builder, load, f"{field.owner.__name__}.{name}")


@lower_setattr_generic(AddressType)
def _store_field(context: Any, builder: Any, signature: Any, arguments: Any, name: str) -> None:
    field = signature.args[0].kind.fields[name]
    value = context.cast(builder, arguments[1], signature.args[1], numba_type(field.kind))
    store = builder.store(value, _slot(builder, arguments[0], _I64(field.index), _I64))
    _tag(builder, store, f"{field.owner.__name__}.{name}")
