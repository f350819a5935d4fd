"""How an option is declared once, for its function, its flag and its column in a sheet.

A declaration is a field of a TypedDict, annotated with an `Option`. Those of a request are in
`arguments/request.py`, and those for reading files in `arguments/file_options.py`.
"""

import inspect
import re
import textwrap
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import cache, wraps
from typing import Any, ParamSpec, TypeVar, get_args, get_type_hints

from tardos_opt.arguments.numerals import Mark, read_number
from tardos_opt.support import limits

P = ParamSpec("P")
R = TypeVar("R")


@dataclass(frozen=True)
class Option:
    """How an option is explained, read and checked.

    Attributes:
        help: For the docstring and for --help.
        group: Its heading in --help.
        metavar: What stands for its value there; empty for a yes or no.
        choices: The names that it takes, if it takes only those.
        span: The numbers that it takes, likewise.
        parse: For any other kind of value: from the option's name and value to its plain form.
        reader: From its name, its text and the decimal mark to its value, if that is special.
        usual: The value that is as good as none.
        titles: What else its column in a sheet may be called.
        label: What it is, on an axis or in a sentence.
        latex: Its symbol, if it has one.
        example: A value for a command that is offered where the option is missing.
        hidden: Whether --help leaves it out, since the message that needs it names it.
    """

    help: str
    group: str | None = None
    metavar: str = "N"
    choices: tuple[str, ...] = ()
    span: limits.Count | limits.Span | None = None
    parse: Callable[[str, Any], object] | None = None
    reader: Callable[[str, str, Mark | None], object] | None = None
    usual: object = None
    titles: tuple[str, ...] = ()
    label: str = ""
    latex: str = ""
    example: object = None
    hidden: bool = False

    @property
    def default(self) -> bool | None:
        """Its value where it is not given."""
        return None if self.metavar else False

    @property
    def is_number(self) -> bool:
        return self.span is not None or self.reader is not None

    def read(self, name: str, text: str, mark: Mark | None = ".") -> Any:
        """The value that a flag or a cell spells. Raises InputError."""
        if self.reader:
            return self.reader(name, text, mark)
        if self.span:
            return read_number(name, text, mark, whole=isinstance(self.span, limits.Count))
        return text

    def check(self, name: str, value: Any) -> Any:
        """The value in its plain form. Raises InputError if the option cannot take it."""
        if self.parse:
            return self.parse(name, value)
        if self.choices:
            return limits.choice(name, value, self.choices)
        if self.span:
            return self.span.check(name, value)
        return value if self.metavar else limits.yes_or_no(name, value)


@cache
def list_options(*kinds: type) -> dict[str, Option]:
    """The options that some TypedDicts declare, by name."""
    hints = (get_type_hints(kind, include_extras=True).items() for kind in kinds)
    return {name: hint.__metadata__[0] for declared in hints for name, hint in declared}


def checked(kind: type, given: Mapping[str, Any]) -> dict[str, Any]:
    """The given options of this kind in their plain form, but for those that are as usual."""
    options = list_options(kind)
    names = (name for name in options if given.get(name) is not None)
    plain = {name: options[name].check(name, given[name]) for name in names}
    return {name: value for name, value in plain.items() if value != options[name].usual}


def usual_values(kind: type) -> dict[str, object]:
    """What the options of this kind are as good as, where they are not given."""
    return {name: option.usual for name, option in list_options(kind).items()}


def stated(arguments: Mapping[str, Any]) -> dict[str, Any]:
    """The arguments that were given. Passing None is the same as leaving one out."""
    return {name: value for name, value in arguments.items() if value is not None}


def _document(name: str, option: Option) -> str:
    choices = f"One of {', '.join(option.choices)}. " if option.choices else ""
    return textwrap.fill(f"{name}: {choices}{option.help}", 88, subsequent_indent="    ")


def _with_arguments(docstring: str, names: Iterable[str], options: Mapping[str, Option]) -> str:
    """A docstring, with the declared arguments that it does not explain itself."""
    text = inspect.cleandoc(re.sub(r" +\*\*\w+:.*\n", "", docstring))
    missing = [
        _document(name, options[name])
        for name in names
        if name in options and f"\n    {name}: " not in text
    ]
    more = textwrap.indent("\n".join(missing), "    ")
    return text.replace("\n\nReturns:", f"\n{more}\n\nReturns:", 1)


def with_keywords(function: Callable[..., Any], more: list[inspect.Parameter]) -> Any:
    """A function's signature, with these parameters in the place of its `**options`."""
    signature = inspect.signature(function)
    own = [one for one in signature.parameters.values() if one.kind is not one.VAR_KEYWORD]
    added = [one for one in more if one.name not in signature.parameters]
    return signature.replace(parameters=[*own, *added])


def _keyword_types(function: Callable[..., Any]) -> dict[str, Any]:
    """The fields of the TypedDict that a function's `**options` unpack."""
    parameters = inspect.signature(function).parameters.values()
    (options,) = (one for one in parameters if one.kind is one.VAR_KEYWORD)
    (kind,) = get_args(options.annotation)
    return get_type_hints(kind)


def takes_options(*kinds: type, **defaults: object) -> Callable[[Callable[P, R]], Callable[P, R]]:
    """Spell out a function's `**options` in its signature and its docstring.

    The function gets only the options that were passed, so a value that equals the default can
    be told from none. It can then replace a part of a `Requirement`.

    Args:
        *kinds: The TypedDicts that declare the options.
        **defaults: The values that the signature shows, where those are not None or False.
    """
    options = list_options(*kinds)

    def decorate(function: Callable[P, R]) -> Callable[P, R]:
        types = _keyword_types(function)
        keywords = [
            inspect.Parameter(
                name,
                inspect.Parameter.KEYWORD_ONLY,
                default=option.default,
                annotation=types.get(name, Any),
            )
            for name, option in options.items()
        ]
        spelt_out = with_keywords(function, keywords)
        shown = [
            parameter.replace(default=defaults.get(name, parameter.default))
            for name, parameter in spelt_out.parameters.items()
        ]
        signature = spelt_out.replace(parameters=shown)

        @wraps(function)
        def call(*args: P.args, **kwargs: P.kwargs) -> R:
            signature.bind(*args, **kwargs)  # raises TypeError for an unknown keyword
            return function(*args, **kwargs)

        call.__signature__ = signature  # type: ignore[attr-defined]
        call.__annotations__ = {one.name: one.annotation for one in shown}
        call.__annotations__["return"] = signature.return_annotation
        call.__doc__ = _with_arguments(function.__doc__ or "", signature.parameters, options)
        return call

    return decorate
