"""A model as HTML, for notebooks. Its text may come from a stranger, and all of it is escaped."""

from ..errors import InputError
from ..expressions.numeric import number_text
from ..plotting.display import frame_html, network_html, row_html, table_html, text_html
from .build import network_at
from .document import Document

_MOST_ROWS = 12
_MOST_MATRICES = 8
_LONGEST_TEXT = 5_000


def model_html(model: Document) -> str:
    """Show the title, lesson, parameters, steps and matrices, then the network or its error."""
    heading = f'<div style="font-size:1.2em"><b>{text_html(model.title, 200)}</b></div>'
    if model.lesson:
        heading += f'<div style="max-width:50em">{text_html(model.lesson, _LONGEST_TEXT)}</div>'
    recipe = row_html([_parameters(model), _steps(model)]) + row_html(_matrices(model))
    return frame_html(heading + recipe + _network(model))


def _parameters(model: Document) -> str:
    rows = [(p.name, *map(number_text, (p.value, p.min, p.max))) for p in model.parameters]
    header = ("name", "value", "min", "max")
    table = table_html("Parameters", header, rows, n_rows=len(rows), most_rows=_MOST_ROWS)
    return table if rows else ""


def _steps(model: Document) -> str:
    items = "".join(
        f"<li>{text_html(f'{step.title} {step.describe()}', 100)}"
        f"{'' if step.enabled else ' (switched off)'}</li>"
        for step in model.steps
    )
    return f'<div><b>Steps</b><ol style="margin:2px 0">{items}</ol></div>' if items else ""


def _matrices(model: Document) -> list[str]:
    by, groups = model.matrices.by, list(model.matrices.groups.items())
    tables = [
        table_html(f"Matrix for {f'{by} = ' if by else ''}{key}", (), rows, n_rows=len(rows))
        for key, rows in groups[:_MOST_MATRICES]
    ]
    defined = [*model.matrices.definitions.items()][:_MOST_MATRICES]
    tables += (table_html(f"{name} =", (), rows, n_rows=len(rows)) for name, rows in defined)
    if len(groups) > _MOST_MATRICES:
        tables.append(f"<div>and {len(groups) - _MOST_MATRICES:,} more</div>")
    return tables


def _network(model: Document) -> str:
    try:
        return network_html(network_at(model))
    except InputError as error:
        reason = text_html(error, _LONGEST_TEXT)
        return f'<div><b style="color:#d9463e">The network cannot be built.</b> {reason}</div>'
