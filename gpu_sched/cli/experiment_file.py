"""A command's options, kept in a TOML file."""

import tomllib
from collections.abc import Callable
from functools import wraps
from pathlib import Path
from typing import Any

import click
from click.core import ParameterSource

from gpu_sched.cli.shared import FILE, notice
from gpu_sched.core.errors import InputError, located, unknown

# A file from someone else must not choose what is overwritten, or whose cluster is trusted.
COMMAND_LINE_ONLY = ("cluster", "output", "runs", "quiet", "section")


def from_experiment_file(command: Callable[..., None]) -> Callable[..., None]:
    """If one of `files` is an experiment, it supplies what the command line does not."""

    @wraps(command)
    def run(section: str | None, **given: Any) -> None:
        experiments = [file for file in given["files"] if file.suffix.lower() == ".toml"]
        if len(experiments) > 1:
            raise InputError(f"{experiments[1]}: only one experiment file can be given")
        if section is not None and not experiments:
            raise InputError("--section needs an experiment file, which ends in .toml")
        for path in experiments:
            given["files"] = tuple(file for file in given["files"] if file != path)
            with located(path):
                given |= _converted(_read(path, section), path.parent, has_files=bool(given["files"]))
        command(**given)

    return run


def _read(path: Path, section: str | None) -> dict[str, Any]:
    from gpu_sched.io.files import decode, read_bytes

    try:
        document = tomllib.loads(decode(read_bytes(path), None, lambda message: notice(f"{path}: {message}")))
    except InputError:
        raise
    except (ValueError, RecursionError) as error:
        raise InputError(f"is not valid TOML: {error}") from None
    options, sections = _parted(document)
    for name in section.split(".") if section is not None else ():
        if name not in sections:
            raise unknown("section", name, sections)
        own, sections = _parted(sections[name])
        options |= own
    return options


def _parted(table: dict[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
    """Its options, and its sections."""
    sections = {key: value for key, value in table.items() if isinstance(value, dict)}
    for key in sections.keys() & _parameters().keys():
        raise InputError(f'{key}: expected a value or a list, such as ["KEY=VALUE"], and not a table')
    return {key: value for key, value in table.items() if key not in sections}, sections


def _converted(options: dict[str, Any], folder: Path, has_files: bool) -> dict[str, Any]:
    context, parameters, converted = click.get_current_context(), _parameters(), dict[str, Any]()
    for key, value in options.items():
        if key in COMMAND_LINE_ONLY:
            raise InputError(f"{key}: can be given only on the command line")
        if key not in parameters:
            raise unknown("option", key, [name for name in parameters if name not in COMMAND_LINE_ONLY])
        parameter, values = parameters[key], value if isinstance(value, list) else [value]
        name, is_repeatable = parameter.name or "", parameter.multiple or parameter.nargs < 0
        if any(isinstance(each, list | dict) for each in values) or not (is_repeatable or len(values) == 1):
            raise InputError(f"{key}: expected {'a list of plain values' if is_repeatable else 'one value'}")
        texts = [str(folder / str(each)) if parameter.type is FILE else str(each) for each in values]
        try:
            processed = parameter.process_value(context, texts if is_repeatable else texts[0])
        except click.BadParameter as error:
            raise InputError(f"{key}: {error.message}") from None
        if not (has_files if name == "files" else context.get_parameter_source(name) is ParameterSource.COMMANDLINE):
            converted[name] = processed
    return converted


def _parameters() -> dict[str, click.Parameter]:
    return {parameter.opts[-1].lstrip("-"): parameter for parameter in click.get_current_context().command.params}
