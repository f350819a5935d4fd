"""The answers of `batch`."""

from tardos_opt import limits
from tardos_opt.queries.batch import Answer, Batch
from tardos_opt.reading import jsontext
from tardos_opt.reading.sheet import distinct
from tardos_opt.report.layout import FORMATS, render
from tardos_opt.report.phrases import number

_NUMBERS = ("c0", "users", "eta", "eps1", "eps2", "flip_rate", "erasure_rate", "m", "Z", "t")
_CAPTION = "A designed recipe also needs its score table, which the JSON format holds."


def _json_value(answer: Answer) -> dict[str, object]:
    body = (
        answer.recipe.to_dict()
        if answer.recipe
        else {"row": answer.row, "error": str(answer.error)}
    )
    return body | {"columns": dict(answer.columns)}


def _fields(answer: Answer) -> dict[str, str]:
    recipe = answer.recipe
    if recipe is None:
        return dict.fromkeys(("method", *_NUMBERS, "guarantee"), "") | {"error": answer.complaint}
    numbers = {name: number(getattr(recipe, name)) for name in _NUMBERS}
    return {"method": recipe.method} | numbers | {"guarantee": recipe.guarantee, "error": ""}


def format_batch(batch: Batch, format: str = "text") -> str:
    if limits.choice("format", format, FORMATS) == "json":
        return jsontext.dumps([_json_value(answer) for answer in batch])
    fields = [_fields(answer) for answer in batch]
    names = list(fields[0])
    if format != "csv":  # people need no column that says nothing; programs need a fixed set
        names = [name for name in names if any(row[name] not in ("", "0") for row in fields)]
    headers = [*distinct([name for name, _ in batch[0].columns], taken=fields[0]), *names]
    rows = [
        [*(text for _, text in answer.columns), *(row[name] for name in names)]
        for answer, row in zip(batch, fields, strict=True)
    ]
    if format == "text":  # a wide table is split, and the number ties its parts together
        headers, rows = ["#", *headers], [[str(i), *row] for i, row in enumerate(rows, 1)]
    caption = _CAPTION if any(row["method"] == "designed" for row in fields) else ""
    return render(headers, rows, format, caption)
