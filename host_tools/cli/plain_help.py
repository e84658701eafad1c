"""Keeps Python's type names, such as <bool> after a flag, out of --help."""

from typing import Any

from typer.core import TyperCommand, TyperGroup


class _WithoutTypes:
    def get_params(self, ctx: Any) -> list[Any]:
        parameters: list[Any] = super().get_params(ctx)  # type: ignore[misc]
        for parameter in parameters:
            if parameter.param_type_name == "argument" or parameter.is_flag:
                parameter.display_type_rich = lambda ctx: None
            if parameter.param_type_name == "argument" and parameter.metavar:
                parameter.get_usage_pieces = lambda ctx, name=parameter.metavar: [name]
        return parameters


class Command(_WithoutTypes, TyperCommand):
    pass


class Group(_WithoutTypes, TyperGroup):
    pass
