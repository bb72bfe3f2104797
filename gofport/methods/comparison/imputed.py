"""Rival models on the same imputed data sets."""

from typing import Any, NamedTuple

from gofport.common.types import Bools, Ints
from gofport.inputs.dispatch import is_model
from gofport.inputs.imputation.joining import joined, settled
from gofport.inputs.imputation.new_rows import Labels, on_rows
from gofport.inputs.imputation.stack import all_at, read_stack
from gofport.methods.comparison.new_rows import on_data
from gofport.methods.comparison.rivals import of_risks
from gofport.model.core import Model


class _Rivals(NamedTuple):
    models: dict[str, Model]

    @property
    def complete(self) -> Bools | None:
        return next(iter(self.models.values())).complete


def of_imputed(
    imputation: Any,
    named: dict[str, Any],
    data: Any,
    rows: dict[str, Any],
    offset: Any,
    by: list[Any],
    options: dict[str, Any],
) -> dict[str, Model]:
    """As `on_data`, or with no `data` as `of_risks`."""
    bare = {f"the risks of {name}": each for name, each in named.items() if not is_model(each)}
    given = {**rows, "offset": offset, **bare}

    def read(table: Any, columns: dict[str, Any], labels: Labels) -> _Rivals:
        rivals = {name: columns.get(f"the risks of {name}", each) for name, each in named.items()}
        own = {role: columns[role] for role in rows}
        if table is None:
            return _Rivals(of_risks(rivals, own, **options))
        groups = [values for _, values in labels]
        return _Rivals(on_data(rivals, table, own, offset=columns["offset"], by=groups, **options))

    def without_table(some: Ints) -> _Rivals:
        return read(None, all_at(given, some), ())

    stack, build = (
        (read_stack(imputation, None, given), without_table)
        if data is None
        else on_rows(imputation, data, given, [("by", each) for each in by], read)
    )
    stack, whole = settled(stack, build)
    sets = stack.each(build)
    return {
        name: joined(model, [each.models[name] for each in sets], stack)
        for name, model in whole.models.items()
    }
