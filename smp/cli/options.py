"""The options that commands share. Numbers are taken as text, so that they may be typed as 2^12."""

import functools
import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any, Literal, TypeVar

import typer

from smp.formats import Channel
from smp.generators.channels import CHANNEL, FLIP_PROBABILITY, NOISE
from smp.inference import Settings
from smp.inference.setting_row import Setting
from smp.inference.settings import SETTINGS
from smp.notation import parse_count, parse_number

_Command = TypeVar("_Command", bound=Callable[..., Any])


def option(*flags: str, takes: str, does: str) -> object:
    return typer.Option(*flags, metavar=takes, help=does)


ModelFile = Annotated[Path, typer.Argument(metavar="MODEL", help="The model's file.")]
MoreFiles = Annotated[
    list[Path] | None,
    typer.Argument(metavar="FILE", help="Its evidence, MAR and PR files, told by content."),
]
EvidenceFile = Annotated[Path | None, option(takes="FILE", does="Observations.")]
ReferenceFile = Annotated[
    Path | None, option(takes="FILE.MAR", does="Exact marginals, or a PR file, to compare with.")
]
SamplesFile = Annotated[
    Path | None, option(takes="FILE", does="Samples, one a line, in place of -k and --sampler.")
]
Seed = Annotated[str, option(takes="S", does="Fixes the samples.")]
ResultFormat = Annotated[
    Literal["text", "json", "mar", "csv"], typer.Option("--format", help="What to print.")
]


def _option_of(row: Setting) -> inspect.Parameter:
    typed = Annotated[str | None, option(*row.flags, takes=row.metavar, does=row.help)]
    default = f"{row.default:g}" if isinstance(row.default, float) else row.default
    text = None if default is None else str(default)
    return inspect.Parameter(
        row.name, inspect.Parameter.KEYWORD_ONLY, default=text, annotation=typed
    )


def _settings(**typed: str | None) -> Settings:
    given = ((SETTINGS[name], text) for name, text in typed.items() if text is not None)
    values: dict[str, Any] = {row.name: row.parse(text, row.flags[0]) for row, text in given}
    return Settings(**values)


def _of_alist(flag: str, takes: str, does: str) -> object:
    return typer.Option(flag, metavar=takes, help=does, rich_help_panel="For an alist matrix")


def _channel(
    channel_kind: Annotated[
        str, _of_alist("--channel", "|".join(CHANNEL.choices), CHANNEL.help)
    ] = CHANNEL.default,
    noise: Annotated[str, _of_alist("--noise", "X", NOISE.help)] = str(NOISE.default),
    flip_probability: Annotated[
        str, _of_alist("--flip-probability", "X", FLIP_PROBABILITY.help)
    ] = str(FLIP_PROBABILITY.default),
    channel_seed: Annotated[
        str, _of_alist("--channel-seed", "S", "Fixes the word that is sent, and the noise.")
    ] = "0",
) -> Channel:
    return Channel(
        channel_kind,
        parse_number(noise, "--noise"),
        parse_number(flip_probability, "--flip-probability"),
        parse_count(channel_seed, "--channel-seed"),
    )


def with_settings(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command one option for each setting, in place of its parameter `settings`."""
    return _expand(
        command, "settings", declare(_settings, list(map(_option_of, SETTINGS.values())))
    )


def with_channel(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command the options of an alist matrix's channel, in place of its `channel`."""
    return _expand(command, "channel", _channel)


def _expand(
    command: Callable[..., None], replaced: str, build: Callable[..., object]
) -> Callable[..., None]:
    options = inspect.signature(build).parameters

    @functools.wraps(command)
    def expanded(**typed: Any) -> None:
        built = build(**{name: typed.pop(name) for name in options})
        command(**{replaced: built}, **typed)

    parameters = [
        parameter.replace(kind=inspect.Parameter.KEYWORD_ONLY)
        for own in inspect.signature(command).parameters.values()
        for parameter in (options.values() if own.name == replaced else [own])
    ]
    return declare(expanded, parameters)


def declare(command: _Command, parameters: list[inspect.Parameter]) -> _Command:
    """Make Typer see these parameters, whatever the function's own are."""
    command.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    command.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return command
