"""Table look-ups on lanes, by plain loads and shuffles: since the Downfall fix, x86's own gathers are slower.

`gather(table, indices, row)` takes its 16 indices from a row of an array, as they are cheaper to fetch from memory than
from a register. `gather2`, `gather4` and `gather8` give that many neighbouring values per lane. Their indices count
pairs of values, as an address scales by 8 bytes at most.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from simulator.engine.lanes import BY_SCALAR, WIDTH, array_data, constant_indices, row_address

_I32, _I64 = ir.IntType(32), ir.IntType(64)


def _shuffled(builder: Any, first: Any, second: Any, pattern: tuple[int, ...], span: int, unit: int = 1) -> Any:
    """Shuffles every span of two vectors by one pattern, which counts units of the first span and then the second."""
    picks = [
        start + (pick * unit) % span + (pick * unit) // span * WIDTH + offset
        for start in range(0, WIDTH, span)
        for pick in pattern
        for offset in range(unit)
    ]
    return builder.shuffle_vector(first, second, constant_indices(picks))


def _joined(builder: Any, parts: list[Any]) -> Any:
    while len(parts) > 1:
        both = constant_indices(range(2 * parts[0].type.count))
        parts = [builder.shuffle_vector(*parts[start : start + 2], both) for start in range(0, len(parts), 2)]
    return parts[0]


def _transposed(builder: Any, rows: list[Any]) -> list[Any]:
    """Turns one row per lane into columns, using shuffles that are single instructions on x86 and ARM."""
    count = rows[0].type.count
    if count == 1:
        return [_joined(builder, rows)]
    if count == 2:
        halves = [_joined(builder, [row for lane, row in enumerate(rows) if lane & 2 == half]) for half in (0, 2)]
        return [
            _shuffled(builder, halves[0], halves[1], (start, start + 2, start + 4, start + 6), 4) for start in (0, 1)
        ]
    if count == 4:
        groups = [[_joined(builder, rows[lane::4]) for lane in range(4)]]
    else:
        pairs = [[_joined(builder, rows[start : start + 8 : 4]) for start in (lane, lane + 8)] for lane in range(4)]
        groups = [[_shuffled(builder, a, b, (k, k + 2, k + 4, k + 6), WIDTH, 4) for a, b in pairs] for k in (0, 1)]
    columns = []
    for a, b, c, d in groups:
        for pattern in ((0, 4, 1, 5), (2, 6, 3, 7)):
            first, second = _shuffled(builder, a, b, pattern, 4), _shuffled(builder, c, d, pattern, 4)
            columns += [_shuffled(builder, first, second, halves, 4, 2) for halves in ((0, 2), (1, 3))]
    return columns


def _gatherer(count: int) -> Any:
    def define(typing: Any, table: Any, indices: Any, row: Any) -> Any:
        kind = BY_SCALAR[table.dtype]
        pointer = ir.VectorType(kind.element, count).as_pointer()

        def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            data, rows = array_data(context, builder, table, values[0]), []
            numbers = builder.bitcast(row_address(context, builder, signature.args[1:], values[1:]), _I32.as_pointer())
            for lane in range(WIDTH):
                index = builder.zext(builder.load(builder.gep(numbers, [_I32(lane)])), _I64)
                address = builder.gep(data, [builder.mul(index, _I64(min(count, 2)))])
                rows.append(builder.load(builder.bitcast(address, pointer), align=4))
            columns = _transposed(builder, rows)
            return context.make_tuple(builder, signature.return_type, columns) if count > 1 else columns[0]

        return (types.UniTuple(kind, count) if count > 1 else kind)(table, indices, row), lower

    return intrinsic(define)


gather, gather2, gather4, gather8 = map(_gatherer, (1, 2, 4, 8))
