"""Flags and arguments: one name, spelt for the command line or for Python.

An error's remedy is written once, with flags. In Python it is shown with arguments instead.
"""

import re

_VALUED = {
    *("c0", "eps1", "eps2", "users", "eta", "flip_rate", "erasure_rate", "method", "search", "q"),
    *("trials", "seed", "tau", "R", "m", "Z", "t", "score", "attack", "colluders", "format"),
    *("encoding", "json", "names", "code", "codewords", "start", "soft", "bias", "shape"),
    *("p", "weight", "find", "name_column", "leak_column", "sheet", "symbols", "name", "biases"),
    *("unreadable", "packed", "bit_order", "bias_scale", "decoder", "sigmas", "leaked", "jobs"),
    *("take", "count_from", "pick", "header", "separator", "leak_header", "errors"),
}
_SWITCHES = {
    "clipped",
    "fill",
    "old_spellings",
    "repeats",
    "trust_codewords",
    "trust_start",
    "details",
}

_USERS_TEXT = (
    r"""(?<!\w)(?:'(?:[^'\\]|\\.)*?(?:'|\.\.\.(?!'))|"(?:[^"\\]|\\.)*?(?:"|\.\.\.(?!")))"""
)
_WORD = (
    r"auto|signed|probability|votes|hex|base64|bytes|none|joint|designed|flip-rate|erasure-rate"
    r"|chosen|leaked|pairs"
)
_SLICE = r"\d+:|:\d+"
_NUMBER = r"\d+(?:\.\d+)?(?:e[+-]?\d+)?|[IN]"
_FLAG = re.compile(
    rf"""{_USERS_TEXT}
    |(?<![\w-])--(?P<name>[a-zA-Z][\w-]*)
        (?:[ ](?:(?P<text>{_WORD}|{_SLICE})|(?P<literal>{_NUMBER}|{_USERS_TEXT}))(?!\w))?
    """,
    re.VERBOSE,
)
_COMMAND = re.compile(r"tardos-opt (?P<function>\w+) (?P<flags>--[\w .+-]+)$")


def as_flag(argument: str) -> str:
    """The flag for an argument; what is no argument, such as "the leak", stays as it is."""
    if argument in _VALUED | _SWITCHES:
        return "--" + argument.replace("_", "-")
    return argument


def _as_argument(found: re.Match[str]) -> str:
    name = (found["name"] or "").replace("-", "_")
    if name in _SWITCHES:
        return f"{name}=True"
    if name not in _VALUED:
        return found[0]
    if found["text"]:
        return f'{name}="{found["text"]}"'
    return f"{name}={found['literal']}" if found["literal"] else name


def _as_call(command: re.Match[str]) -> str:
    arguments = map(_as_argument, _FLAG.finditer(command["flags"]))
    return f"{command['function']}({', '.join(arguments)})"


def for_python(message: str) -> str:
    """A message with arguments for flags, and a call for a command. Quoted text is left alone."""
    return _FLAG.sub(_as_argument, _COMMAND.sub(_as_call, message))
