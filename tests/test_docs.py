"""The manual's examples run as written, and its links lead somewhere.

On each page, in order: a table or a whole model is saved under the name last mentioned, each `sojourn` line of an `sh`
block runs, and each `python` block runs. A block with no language is only shown.
"""

import re
import shlex
from pathlib import Path

import pytest

import sojourn
from sojourn import cli

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
BLOCK = re.compile(r"^```(\w*)\n(.*?)^```", re.DOTALL | re.MULTILINE)


def text_of(page):
    return page.read_text(encoding="utf-8")


def with_examples(page):
    return any(language in ("sh", "python", "toml") for language, _ in BLOCK.findall(text_of(page)))


def saved(block):
    language, code = block.groups()
    mentioned = re.findall(rf"`([\w-]+\.{language})`", block.string[: block.start()])
    path = Path(mentioned[-1] if mentioned else f"example.{language}")
    path.write_text(code, encoding="utf-8")
    return path


@pytest.mark.parametrize("page", list(filter(with_examples, PAGES)), ids=lambda page: page.name)
def test_the_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    for block in BLOCK.finditer(text_of(page)):
        language, code = block.groups()
        if language == "python":
            exec(code, names)
        elif language == "toml" and re.search(r"^\[components\.", code, re.MULTILINE):
            assert sojourn.load(saved(block)).plant.units
        elif language == "csv":
            saved(block)
        elif language == "sh":
            for line in code.replace("\\\n", "").splitlines():
                program, *arguments = shlex.split(line, comments=True)
                with pytest.raises(SystemExit) as ending:
                    cli.main(arguments)
                assert (program, ending.value.code) == ("sojourn", 0), line


def anchors(page):
    headings = re.findall(r"^#+ (.*)", BLOCK.sub("", text_of(page)), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_links_lead_somewhere(page):
    for link in re.findall(r"\]\(([^):]+)\)", BLOCK.sub("", text_of(page))):
        file, _, anchor = link.partition("#")
        target = page.parent / file if file else page
        assert target.exists(), link
        assert not anchor or anchor in anchors(target), link
