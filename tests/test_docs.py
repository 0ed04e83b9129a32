"""The README and the manual: their examples run, and their links lead somewhere.

A page's blocks run in order in one temporary folder:

- ``python`` blocks share a namespace, and a ``print`` must give what a comment after it says,
  up to any ``...``;
- ``json`` blocks that hold a model file must load and build;
- in ``sh`` blocks, the ``scatterworks run`` and ``scatterworks gallery`` commands must succeed,
  unless they need a scheduler.

Fence an example as ``text`` to keep it from running.
"""

import linecache
import re
import shlex
import sys
from itertools import takewhile
from pathlib import Path
from textwrap import dedent
from typing import NamedTuple
from urllib.parse import unquote, urlsplit

import pytest

import scatterworks as sw
from scatterworks import cli
from scatterworks.expressions.syntax import FUNCTIONS
from scatterworks.measures import MEASURES, Measure
from scatterworks.model.files import FORMAT
from scatterworks.model.parts import Part

ROOT = Path(__file__).parents[1]
DOCS = ROOT / "docs"
PAGES = [ROOT / "README.md", *sorted(DOCS.rglob("*.md"))]
FENCE = re.compile(r"^ *```(\w*)[^\n]*\n(.*?)^ *```$", re.MULTILINE | re.DOTALL)


class Block(NamedTuple):
    language: str
    code: str
    line: int


def read(page):
    return page.read_text(encoding="utf-8")


def name_of(page):
    return page.relative_to(ROOT).as_posix()


def commands(script):
    """Yield the arguments of each command that can run here, up to a pipe or a redirection."""
    for line in script.replace("\\\n", " ").splitlines():
        if re.match(r"\s*scatterworks (run|gallery)\b", line) and "--scheduler" not in line:
            words = shlex.split(line, comments=True)[1:]
            yield list(takewhile(lambda word: not re.match(r"[|&;]|2?>", word), words))


def examples(text):
    blocks = (
        Block(match[1], dedent(match[2]), text.count("\n", 0, match.start(2)))
        for match in FENCE.finditer(text)
    )
    return [
        block
        for block in blocks
        if block.language == "python"
        or (block.language == "json" and FORMAT in block.code)
        or (block.language == "sh" and any(commands(block.code)))
    ]


def print_as_promised(*values):
    caller = sys._getframe(1)
    linecache.checkcache(caller.f_code.co_filename)
    promised = linecache.getline(caller.f_code.co_filename, caller.f_lineno).partition("  # ")[2]
    pattern = re.escape(promised.strip() or "...").replace(re.escape("..."), ".*")
    assert re.fullmatch(pattern, " ".join(map(str, values)), re.DOTALL), values


def run_examples(page):
    """Run a page's examples, and return their number."""
    namespace = {"__name__": "__main__", "print": print_as_promised}
    blocks = examples(read(page))
    for language, code, line in blocks:
        if language == "python":
            # The padding makes a traceback give the line of the page.
            exec(compile("\n" * line + code, str(page), "exec"), namespace)
        elif language == "json":
            assert sw.Model.from_json(code).network().n_links, f"{page}:{line}"
        else:
            for arguments in commands(code):
                assert cli.main(arguments) == 0, f"{page}:{line}: {shlex.join(arguments)}"
    return len(blocks)


def anchors(page):
    headings = re.findall(r"^#+ +(.+)$", FENCE.sub("", read(page)), re.MULTILINE)
    slugs = {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}
    return slugs | {*documented(page)}


def documented(page):
    """Return the names whose docstrings the site puts on a page."""
    return re.findall(r"^::: (\S+)$", read(page), re.MULTILINE)


def broken_links(page):
    prose = re.sub(r"`[^`\n]*`", "", FENCE.sub("", read(page)))
    targets = re.findall(
        r"""(?:\]\(|\b(?:src|href)=["']|^\[[^]\n]+\]: +)([^\s)"']+)""", prose, re.M
    )
    broken = []
    for target in targets:
        scheme, _, path, _, anchor = urlsplit(unquote(target))
        file = page.parent / path if path else page
        if not scheme and not (
            file.exists() and (not anchor or file.suffix != ".md" or anchor in anchors(file))
        ):
            broken.append(target)
    return broken


def missing_from(page, names):
    """Return the names that the page has in no code span."""
    spans = " ".join(re.findall(r"`([^`\n]+)`", FENCE.sub("", read(DOCS / page))))
    return sorted(set(names) - set(re.findall(r"[\w-]+", spans)))


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for module in ("bokeh.io", "bokeh.plotting"):
        monkeypatch.setattr(f"{module}.show", lambda *args, **kwargs: None)
    return tmp_path


@pytest.mark.parametrize("page", [page for page in PAGES if examples(read(page))], ids=name_of)
def test_examples_run(page, folder):
    assert run_examples(page) > 0


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_links_and_images_resolve(page):
    assert broken_links(page) == []


@pytest.mark.parametrize(
    ("language", "code", "error"),
    [
        ("python", "1 / 0", ZeroDivisionError),
        ("python", "print(1 + 11)  # 1", AssertionError),
        ("json", f'{{"format": "{FORMAT}", "version": 1, "titel": ""}}', sw.ModelError),
        ("sh", "scatterworks run \\\n  no-such-model | head", AssertionError),
    ],
)
def test_a_wrong_example_is_noticed(folder, language, code, error):
    page = folder / "page.md"
    page.write_text(f"```text\n{code}\n```\n")
    assert run_examples(page) == 0
    page.write_text(f"```{language}\n{code}\n```\n")
    with pytest.raises(error):
        run_examples(page)


def test_a_wrong_link_is_noticed(tmp_path):
    page = tmp_path / "page.md"
    page.write_text("# A `b`, c\n[1](page.md#a-b-c) [2](#d) ![3](e.png) <img src='f.png'> `[4](g)`")
    assert broken_links(page) == ["#d", "e.png", "f.png"]


def test_the_reference_has_every_public_name():
    def names(module):
        return {f"{module.__name__}.{name}" for name in module.__all__}

    modules = (sw.network, sw.scattering, sw.plotting)
    own = {name for m in modules for name in names(m) if name.rpartition(".")[2] not in sw.__all__}
    expected = names(sw) - {module.__name__ for module in modules} | own
    assert sorted(documented(DOCS / "api.md")) == sorted(expected)


def test_the_format_pages_have_every_key_step_and_function():
    def words(part):
        for key, field in part.model_fields.items():
            yield (field.default or key) if key == "op" else key
        for child in {*part.__subclasses__()} - {Measure}:  # Their page is the command line's.
            yield from words(child)

    assert missing_from("model-format.md", words(Part)) == []
    assert missing_from("expressions.md", FUNCTIONS) == []


@pytest.mark.parametrize("command", ["serve", "run", "lesson"])
def test_the_command_line_page_has_every_option_and_observable(command, capsys):
    with pytest.raises(SystemExit):
        cli.main([command, "--help"])
    options = re.findall(r"--[a-z][\w-]+", capsys.readouterr().out)
    settings = [k for m in MEASURES.values() for k in m.model_fields.keys() - {*m.for_chart}]
    assert missing_from("command-line.md", [*options, *MEASURES, *settings]) == []
