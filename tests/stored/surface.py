"""All that a program can rely on, a line each. Run it on a release to store that release's list."""

import dataclasses
import inspect
from importlib import import_module
from typing import get_args, get_origin

import click

import navmsg
from navmsg import cli

PACKAGES = (
    "",
    ".schemas",
    ".models",
    ".simulate",
    ".positioning",
    ".analysis",
    ".testkit",
    ".testkit.strategies",
)


def _arguments(name, function):
    """A positional argument is listed with its place, and an optional one with a default that is plain."""
    try:
        parameters = inspect.signature(function).parameters.values()
    except ValueError:
        return
    for place, each in enumerate(parameters):
        if each.kind is each.VAR_KEYWORD and get_origin(each.annotation):
            yield from (f"{name}({key}=)" for key in get_args(each.annotation)[0].__annotations__)
        elif each.name != "self":
            yield f"{name}({each.name}=)"
            if each.kind is not each.KEYWORD_ONLY:
                yield f"{name}({place}: {each.name})"
            if each.default is None or isinstance(each.default, int | float | str):
                yield f"{name}({each.name}={each.default!r})"
    required = [
        each.name for each in parameters if each.default is each.empty and each.kind < each.VAR_KEYWORD
    ]
    yield f"{name} requires {' '.join(required) or 'nothing'}"


def _python(name, value):
    yield name
    if inspect.isroutine(value) or inspect.isclass(value):
        yield from _arguments(name, value)
    if inspect.isclass(value):
        ours = [base for base in value.__mro__ if base.__module__.startswith("navmsg")]
        for key in {key for base in ours for key in vars(base) if not key.startswith("_")}:
            member = getattr(value, key)
            yield from _python(f"{name}.{key}", member if inspect.isroutine(member) else None)
        if dataclasses.is_dataclass(value):  # a record's attributes are also its JSON keys
            yield from (f"{name}.{field.name}" for field in dataclasses.fields(value))


def _commands():
    (group,) = (value for value in vars(cli).values() if isinstance(value, click.Group))
    context = click.Context(group)
    for name in group.list_commands(context):
        for option in group.get_command(context, name).params:
            for flag in [*option.opts, *option.secondary_opts] if isinstance(option, click.Option) else [""]:
                yield f"$ navmsg {name} {flag}".strip()
                yield from (f"$ navmsg {name} {flag} {each}" for each in getattr(option.type, "choices", ()))


def surface():
    lines = set(_commands())
    for module in (import_module(navmsg.__name__ + package) for package in PACKAGES):
        for name in getattr(module, "__all__", ()):
            lines.update(_python(f"{module.__name__}.{name}", getattr(module, name)))
    for signal in ("l1oc", "l3oc", "l1of"):
        for layout in import_module("navmsg.schemas").layouts(navmsg.Signal.parse(signal)):
            lines.add(f"{layout.name}: {' '.join(layout.slots)}")
    return lines


if __name__ == "__main__":
    print("\n".join(sorted(surface())))
