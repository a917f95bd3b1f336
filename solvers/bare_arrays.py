"""Arrays inside a kernel as bare pointers, and named tuples of them by reference.

Numba's own arrays count references, check for negative indices and are copied whole into every call. In a kernel of
many small subroutines that makes compiling several times slower, and running too. These have one or two axes and
allow `len`, `a[i]`, `a[i, j]` and `a[i:j]`, with no index below 0.
"""

# mypy: disable-error-code="attr-defined"
import operator
from typing import Any

from numba.core import cgutils, types
from numba.core.typing.templates import AbstractTemplate, AttributeTemplate, infer_getattr, infer_global, signature
from numba.extending import intrinsic, lower_builtin, lower_getattr_generic, models, register_model


class Bare(types.Type):
    """A C-contiguous array."""

    def __init__(self, dtype: Any, ndim: int) -> None:
        self.dtype, self.ndim = dtype, ndim
        super().__init__(f"Bare({dtype}, {ndim})")


class Bundle(types.Type):
    """A named tuple that lives on the kernel's stack."""

    def __init__(self, fields: dict[str, Any]) -> None:
        self.fields = fields
        super().__init__(f"Bundle({fields})")


@register_model(Bare)
class _BareModel(models.StructModel):
    def __init__(self, manager: Any, kind: Bare) -> None:
        super().__init__(
            manager, kind, [("data", types.CPointer(kind.dtype)), ("length", types.intp), ("width", types.intp)]
        )


@register_model(Bundle)
class _BundleModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Bundle) -> None:
        fields = types.Tuple(list(kind.fields.values()))
        super().__init__(manager, kind, manager.lookup(fields).get_value_type().as_pointer())


def _bare_type(kind: Any) -> Any:
    if isinstance(kind, types.Array):
        if kind.layout != "C" or kind.ndim not in (1, 2):
            raise TypeError(f"A kernel cannot take {kind}.")
        return Bare(kind.dtype, kind.ndim)
    if isinstance(kind, types.BaseNamedTuple):
        return Bundle(dict(zip(kind.fields, map(_bare_type, kind), strict=True)))
    return types.Tuple([_bare_type(each) for each in kind]) if isinstance(kind, types.BaseTuple) else kind


def _bare_value(context: Any, builder: Any, kind: Any, value: Any) -> Any:
    if isinstance(kind, types.Array):
        array = context.make_array(kind)(context, builder, value)
        shape = cgutils.unpack_tuple(builder, array.shape)
        return _made(context, builder, _bare_type(kind), array.data, shape[0], shape[-1])
    if not isinstance(kind, types.BaseTuple):
        return value
    parts = [
        _bare_value(context, builder, *each) for each in zip(kind, cgutils.unpack_tuple(builder, value), strict=True)
    ]
    packed = context.make_tuple(builder, types.Tuple([_bare_type(each) for each in kind]), parts)
    return cgutils.alloca_once_value(builder, packed) if isinstance(kind, types.BaseNamedTuple) else packed


def _made(context: Any, builder: Any, kind: Bare, data: Any, length: Any, width: Any) -> Any:
    return cgutils.make_anonymous_struct(builder, [data, length, width], context.get_value_type(kind))


@intrinsic
def bare(_: Any, arguments: Any) -> Any:
    """A tuple of a kernel's arguments in these forms."""
    return _bare_type(arguments)(arguments), lambda context, builder, _, given: _bare_value(
        context, builder, arguments, *given
    )


@infer_getattr
class _Field(AttributeTemplate):
    key = Bundle

    def generic_resolve(self, bundle: Bundle, name: str) -> Any:
        return bundle.fields.get(name)


@lower_getattr_generic(Bundle)
def _field(_: Any, builder: Any, kind: Bundle, value: Any, name: str) -> Any:
    return builder.load(cgutils.gep_inbounds(builder, value, 0, list(kind.fields).index(name)))


@infer_global(len)
class _Length(AbstractTemplate):
    def generic(self, given: Any, _: Any) -> Any:
        return signature(types.intp, *given) if isinstance(given[0], Bare) else None


@lower_builtin(len, Bare)
def _length(_: Any, builder: Any, __: Any, given: Any) -> Any:
    return builder.extract_value(given[0], 1)


def _indexed(array: Any, index: Any) -> tuple[Any, Any] | None:
    """The types of what an index gives, and of the index itself."""
    if not isinstance(array, Bare):
        return None
    if isinstance(index, types.SliceType):
        return (array, types.slice2_type) if array.ndim == 1 and not index.has_step else None
    if isinstance(index, types.BaseTuple):
        return (array.dtype, types.UniTuple(types.intp, 2)) if array.ndim == 2 else None
    return array.dtype if array.ndim == 1 else Bare(array.dtype, 1), types.intp


@infer_global(operator.getitem)
class _GetItem(AbstractTemplate):
    def generic(self, given: Any, _: Any) -> Any:
        return (found := _indexed(*given)) and signature(found[0], given[0], found[1])


@infer_global(operator.setitem)
class _SetItem(AbstractTemplate):
    def generic(self, given: Any, _: Any) -> Any:
        return (found := _indexed(*given[:2])) and signature(types.none, given[0], found[1], found[0])


def _address(builder: Any, kinds: Any, array: Any, index: Any) -> Any:
    data, _, width = cgutils.unpack_tuple(builder, array, 3)
    if isinstance(kinds[1], types.BaseTuple):
        row, column = cgutils.unpack_tuple(builder, index, 2)
        index = builder.add(builder.mul(row, width), column)
    elif kinds[0].ndim == 2:
        index = builder.mul(index, width)
    return builder.gep(data, [index], inbounds=True)


@lower_builtin(operator.getitem, Bare, types.Any)
def _get_item(context: Any, builder: Any, call: Any, given: Any) -> Any:
    (array, index), found = given, call.return_type
    data, length, width = cgutils.unpack_tuple(builder, array, 3)
    if isinstance(call.args[1], types.SliceType):
        part = context.make_helper(builder, call.args[1], index)
        stop = builder.select(builder.icmp_signed("<", part.stop, length), part.stop, length)
        return _made(context, builder, found, builder.gep(data, [part.start]), builder.sub(stop, part.start), width)
    address = _address(builder, call.args, array, index)
    if isinstance(found, Bare):
        return _made(context, builder, found, address, width, width)
    return context.unpack_value(builder, found, address)


@lower_builtin(operator.setitem, Bare, types.Any, types.Any)
def _set_item(context: Any, builder: Any, call: Any, given: Any) -> Any:
    context.pack_value(builder, call.args[2], given[2], _address(builder, call.args, *given[:2]))
    return context.get_dummy_value()
