"""Prints what the release on the path offers, as JSON. It must run with every release.

An argument is the JSON of an earlier release's `setting_values`, to be tried on this one.
"""

import importlib
import inspect
import json
import sys
from contextlib import suppress

import typer

import cabpulse
from edge.settings.table import TABLE
from edge.settings.validate import SettingError, check
from host_tools.cli.main import build

facts = []
needs = {}  # of each function and command: the arguments that cannot be left out
commands = {}  # the flags of each


def read_api(module):
    for name in module.__all__:
        item, name = getattr(module, name), f"{module.__name__}.{name}"
        facts.append(f"{name} exists")
        if inspect.isclass(item) and issubclass(item, Exception):
            facts.extend(f"{name} is a {base.__name__}" for base in item.__mro__)
        elif callable(item) and item is not cabpulse.Trip:  # a trip is only ever returned
            read_signature(name, item)
    for method in (cabpulse.Trip.save, cabpulse.Trip.summary):
        read_signature(f"cabpulse.Trip.{method.__name__}", method)


def read_signature(name, function):
    needs[name] = []
    for place, parameter in enumerate(inspect.signature(function).parameters.values()):
        if parameter.kind != parameter.POSITIONAL_ONLY:
            facts.append(f"{name} takes the keyword {parameter.name}")
        if parameter.kind != parameter.KEYWORD_ONLY:
            facts.append(f"{name} takes {parameter.name} in place {place}")
        if parameter.default is parameter.empty:
            needs[name].append(parameter.name)
        else:
            facts.append(f"{name} has the default {parameter.name}={parameter.default!r}")


def read_command(words, command):
    for word, inner in getattr(command, "commands", {}).items():
        read_command([*words, word], inner)
    name = " ".join(["cabpulse", *words])
    facts.append(f"`{name}` exists")
    flags, arguments, needs[name] = [], 0, []
    for parameter in command.params:
        if parameter.param_type_name == "argument":
            arguments += 1
            spellings = [f"argument {arguments}"]
        else:
            spellings = [*parameter.opts, *parameter.secondary_opts]
            flags += spellings
        for spelling in spellings:
            facts.append(f"`{name}` takes {spelling}")
            if parameter.multiple or parameter.nargs == -1:
                facts.append(f"`{name}` takes {spelling} more than once")
            if parameter.param_type_name == "option":
                value = "no value" if parameter.is_flag else "a value"
                facts.append(f"`{name}` takes {spelling} with {value}")
            if parameter.default is not None:
                facts.append(f"`{name}` has the default {parameter.default} for {spelling}")
        if parameter.required:
            needs[name].append(spellings[0])
    if not hasattr(command, "commands"):
        commands[" ".join(words)] = flags


def telling_values(setting):
    """Every choice, or the ends of a range."""
    if isinstance(setting.allowed, range):
        return [setting.allowed[0], setting.allowed[-1]]
    return [setting.default] if isinstance(setting.allowed, str) else list(setting.allowed)


def read_settings(setting_values):
    facts.extend(f"the setting {each.key} has the default {each.default!r}" for each in TABLE)
    for key, values in setting_values.items():
        for value in values:
            with suppress(SettingError):
                check(key, value)
                facts.append(f"the setting {key} may be {value!r}")


def read_causes():
    with suppress(ModuleNotFoundError):  # events had no codes before release 0.3
        causes = importlib.import_module("edge.causes")
        events = importlib.import_module("host_tools.trip.events")
        words = getattr(events, "WORDS", causes.WORDS)  # release 0.3 has only the second
        facts.extend(f"events have the cause {cause}" for cause in words)


if __name__ == "__main__":
    setting_values = {setting.key: telling_values(setting) for setting in TABLE}
    for module_name in ("cabpulse", "cabpulse.analysis"):
        read_api(importlib.import_module(module_name))
    read_command([], typer.main.get_command(build()))
    read_settings(json.loads(sys.argv[1]) if sys.argv[1:] else setting_values)
    read_causes()
    found = {"facts": facts, "needs": needs, "commands": commands}
    print(json.dumps({**found, "setting_values": setting_values, "file": cabpulse.__file__}))
