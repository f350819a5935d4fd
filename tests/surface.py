"""Everything that a program can depend on: names, arguments, flags and JSON fields."""

import contextlib
import inspect
import io
import json
import shutil
import tempfile

import typer
from common import DATA

import tardos_opt
from tardos_opt.cli.main import app, run
from tardos_opt.paper import constraints

SAVED = DATA / "format1" / "designed.json"
SAMPLES = DATA / "samples"
OWN = f"--biases {SAMPLES / 'biases.csv'} --codewords {SAMPLES / 'codewords.csv'} --eta 1e-3"
ASK = "--c0 3 --users 50 --eta 1e-3 --eps2 0.1"
JSON_COMMANDS = {
    "length": f"length {ASK} --flip-rate 0.01",
    "length paper": f"length {ASK} --method paper",
    "length gaussian": f"length {ASK} --method gaussian",
    "length q": f"length {ASK} --q 3 --method designed",
    "table": "table --c0 10 --R 0.1 --beside-paper",
    "fit": "fit --m 300 --eps1 1e-4 --eps2 0.1",
    "check": f"check {SAVED} --m 600",
    "batch": f"batch {DATA / 'queries.csv'}",
    "verify": "verify step-5",
    "simulate": f"simulate {SAVED} --trials 3 --attack erase",
    "length joint": "length --c0 2 --users 8 --eta 0.5 --eps2 0.5 --method joint",
    "trace": f"trace {SAMPLES / 'two-mixed.txt'} {OWN}",
    "length pairs": "length --c0 2 --users 8 --eta 0.5 --eps2 0.5 --method pairs",
    "length leaked": f"length {ASK} --leaked 50% --method designed",
    "table lengths": f"table {ASK} --leaked 50%,100% --seconds-per-bit 2",
    "table payloads": f"table {ASK} --m 32,64 --find works",
    "table searches": f"table {ASK} --method paper --search exact,random --trials 1e4",
    "fit series": f"fit --m 64 {ASK} --find works",
    "check series": f"check {DATA / 'format6' / 'series.json'}",
    "check leaked": f"check {SAVED} --leaked 600,100%",
    "simulate leaked": f"simulate {SAVED} --leaked 99 --trials 2 --users 9 --seconds-per-bit 2",
    "trace series": "trace --code series.code",
}


@contextlib.contextmanager
def beside_a_series():
    """Work in a folder that holds a copy of the stored series."""
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        for name in ("series.code", "series.code.issued"):
            shutil.copy(DATA / "register2" / name, name)
        yield


def arguments(function):
    return [
        [p.name, p.kind.name, None if p.default is p.empty else repr(p.default)]
        for p in inspect.signature(function).parameters.values()
    ]


def signatures():
    found = {}
    public = {name: getattr(tardos_opt, name) for name in tardos_opt.__all__}
    for name, value in vars(constraints).items():
        if getattr(value, "__module__", None) == constraints.__name__ and name[0] != "_":
            public[f"constraints.{name}"] = value
    for name, value in public.items():
        if name != "UnmetError":
            found[name] = arguments(value)
        if inspect.isclass(value):
            for member, method in inspect.getmembers(value, callable):
                if (
                    member[0] != "_"
                    and inspect.isroutine(method)
                    and "tardos_opt" in (getattr(method, "__module__", "") or "")
                ):
                    found[f"{name}.{member}"] = arguments(method)
    return found


def modules():
    """Where each public name is defined, which is where a pickle looks for it."""
    return {name: getattr(tardos_opt, name).__module__ for name in tardos_opt.__all__}


def attributes():
    def of(value):
        return [name for name in dir(value) if name[0] != "_"]

    recipe = tardos_opt.Recipe.from_json(SAVED.read_text())
    check = tardos_opt.check(recipe, m=600)
    sequences = {
        "compare": tardos_opt.compare(2, 0.1, 0.1, flip_rate=0.01),
        "table": tardos_opt.table(c0=10, R=0.1),
        "batch": tardos_opt.batch(DATA / "queries.csv"),
        "verify": tardos_opt.verify("step-5"),
        "simulate": tardos_opt.simulate(recipe, "erase", trials=3),
        "lengths": tardos_opt.table(c0=2, eps1=0.1, eps2=0.1),
        "checks": tardos_opt.check(recipe, leaked=[600], attack=False),
        "catches": tardos_opt.simulate(recipe, leaked=99, trials=2, users=9),
        "convergence": tardos_opt.convergence(searches="exact", seeds=1),
    }
    results = sequences | {f"{name}[0]": rows[0] for name, rows in sequences.items()}
    results |= {"recipe": recipe, "check": check, "remedy": check.remedies[0]}
    results |= {"claim": check.claim, "noise": check.claim.noise}
    code = tardos_opt.Code(recipe, bytes(16))
    trace = tardos_opt.trace(code.codeword(0), code, users=3)
    results |= {"code": code, "codewords": tardos_opt.codewords(code, users=3), "trace": trace}
    results |= {"suspect": trace.suspects[0], "histogram": trace.histogram}
    results |= {"attempt": check.attacks[0], "certificate": recipe.prove()}
    results |= {"theorem1": tardos_opt.theorem1(1000, 0.1, 0.01, 0.01)}
    with beside_a_series():
        series = tardos_opt.trace(None, "series.code").series
    results |= {"series": series, "recorded leak": series.leaks[0]}
    for name in ("requirement", "scheme", "bias", "score", "bounds"):
        results[f"recipe.{name}"] = getattr(recipe, name)
    return {name: of(value) for name, value in results.items()}


def flags():
    root = typer.main.get_command(app)
    commands = root.commands | {"": root}
    return {name: [o for p in c.params for o in p.opts] for name, c in commands.items()}


def _paths(value, prefix=""):
    if isinstance(value, list):
        return {path for entry in value for path in _paths(entry, f"{prefix}[]")}
    if isinstance(value, dict):
        return {p for name, entry in value.items() for p in _paths(entry, f"{prefix}.{name}")}
    return {prefix}


def json_fields():
    found = {}
    for name, line in JSON_COMMANDS.items():
        with beside_a_series(), contextlib.redirect_stdout(io.StringIO()) as out:
            status = run([*line.split(), "--json"])
        fields = _paths(json.loads(out.getvalue())) - {".notes[]", ".warnings[]"}
        found[name] = [f"status {status}", *sorted(fields)]
    return found
