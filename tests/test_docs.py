"""The manual's Python blocks run, its links lead somewhere, and its reference is whole."""

import inspect
import re
from pathlib import Path
from pkgutil import resolve_name

import pytest
from matplotlib import pyplot as plt
from typer.main import get_command

import leafsep
from leafsep.cli.commands import app

ROOT = Path(__file__).parent.parent
PAGES = {
    path.relative_to(ROOT).as_posix(): path
    for path in [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted(ROOT.glob("docs/*.md"))]
}
FENCE = re.compile(r"^```(?P<language>\w*)\n(?P<code>.*?)^```$", re.MULTILINE | re.DOTALL)


def python_blocks(page):
    """Each is padded to its place in the page, so that a traceback shows the right line."""
    text = page.read_text(encoding="utf-8")
    return [
        "\n" * text.count("\n", 0, block.start("code")) + block["code"]
        for block in FENCE.finditer(text)
        if block["language"] == "python"
    ]


def prose(page):
    return FENCE.sub("", page.read_text(encoding="utf-8"))


def anchors(page):
    """As GitHub names them."""
    headings = re.findall(r"^#+ (.+)$", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def relative_links(page):
    return re.findall(r"\]\((?!\w+:)([^)\s]+)\)", re.sub(r"`[^`]*`", "", prose(page)))


def broken_links(page):
    broken = []
    for link in relative_links(page):
        path, _, anchor = link.partition("#")
        target = page.parent / path if path else page
        if not target.exists() or (anchor and anchor not in anchors(target)):
            broken.append(link)
    return broken


@pytest.mark.filterwarnings("error::UserWarning")  # the base of all of leafsep's
@pytest.mark.parametrize("name", [name for name, page in PAGES.items() if python_blocks(page)])
def test_python_blocks_run_in_order(name, tmp_path, monkeypatch):
    run_blocks(PAGES[name], tmp_path, monkeypatch)


def test_the_readme_shows_its_real_output(tmp_path, monkeypatch, capsys):
    run_blocks(PAGES["README.md"], tmp_path, monkeypatch)
    blocks = FENCE.finditer(PAGES["README.md"].read_text(encoding="utf-8"))
    assert [capsys.readouterr().out] == [b["code"] for b in blocks if b["language"] == "text"]


def run_blocks(page, folder, monkeypatch):
    monkeypatch.chdir(folder)
    # A page may register a backend, which other tests must not see.
    monkeypatch.setattr("leafsep.backends.registry._registered", {})
    namespace = {"__name__": "__main__"}
    for block in python_blocks(page):
        exec(compile(block, page, "exec"), namespace)
    plt.close("all")


RELEASED = {
    f"{release.stem} {page.split()[0]}": page
    for release in sorted(ROOT.glob("tests/released/*.md"))
    for page in release.read_text(encoding="utf-8").split("\n## ")[1:]
}


@pytest.mark.filterwarnings("ignore::UserWarning")  # some inputs have since got a second reading
@pytest.mark.parametrize("name", RELEASED)
@pytest.mark.slow
def test_the_programs_of_each_release_still_run(name, tmp_path, monkeypatch):
    (page := tmp_path / "page.md").write_text(RELEASED[name], encoding="utf-8")
    run_blocks(page, tmp_path, monkeypatch)


@pytest.mark.parametrize("name", PAGES)
def test_relative_links_resolve(name):
    assert broken_links(PAGES[name]) == []


def test_the_checks_see_blocks_and_broken_links(tmp_path):
    page = tmp_path / "page.md"
    page.write_text(
        "# A `title`\n[a](#a-title) [b](page.md#none) ![c](none.png) [d](https://example.org)\n"
        "```sh\nls\n```\n```python\nx[0](y)\n```\n"
    )
    assert python_blocks(page) == ["\n" * 6 + "x[0](y)\n"]
    assert broken_links(page) == ["page.md#none", "none.png"]


def test_the_way_in_links_every_page():
    linked = {link.partition("#")[0] for link in relative_links(PAGES["docs/README.md"])}
    assert {page.name for page in ROOT.glob("docs/*.md")} - linked == {"README.md"}


def code_under(heading, page):
    """The code spans in the section of `page` that has this second-level heading."""
    sections = dict(part.split("\n", 1) for part in prose(page).split("\n## ")[1:])
    return re.findall(r"`([^`]+)`", sections.get(heading) or sections[f"`{heading}`"])


OPTIONS = list(inspect.signature(leafsep.synthesize).parameters)[1:]
MODULES = "states", "families", "backends", "ir", "passes", "plots"
INTEGRATIONS = "integrations.qiskit", "integrations.pennylane"
RESULTS = "Program", "Subroutine", "Template", "Analysis", "Verification"
OWNERS = {
    "leafsep": "leafsep",
    **{f"leafsep.{name}": f"leafsep.{name}" for name in MODULES + INTEGRATIONS},
    **{name: f"leafsep:{name}" for name in RESULTS},
    "State": "leafsep.states:State",
}
"""The module or class that each section of the reference describes."""


@pytest.mark.parametrize("heading", OWNERS)
def test_the_reference_has_every_public_name(heading):
    owner = resolve_name(OWNERS[heading])
    members = [name for name in dir(owner) if not name.startswith("_")]
    names = members if inspect.isclass(owner) else owner.__all__
    entries = {code.partition("(")[0] for code in code_under(heading, PAGES["docs/api.md"])}
    assert [name for name in names if name not in entries] == []


@pytest.mark.parametrize("heading", OWNERS)
def test_the_reference_gives_the_real_parameters(heading):
    owner = resolve_name(OWNERS[heading])
    for code in code_under(heading, PAGES["docs/api.md"]):
        if call := re.fullmatch(r"(\w+)\((.*)\)", code):
            written = re.findall(r"(?:^|, )\**(\w+)", call[2])
            if written[-1:] == ["options"]:
                written[-1:] = [name for name in OPTIONS if name not in written]
            real = inspect.signature(getattr(owner, call[1])).parameters
            assert written == [name for name in real if name != "self"], code


def test_the_reference_has_every_option():
    assert set(OPTIONS) - set(code_under("Options", PAGES["docs/api.md"])) == set()


def test_the_commands_page_has_every_flag():
    root = get_command(app)
    options = [option for command in (root, *root.commands.values()) for option in command.params]
    flags = {flag for option in options for flag in option.opts if flag.startswith("-")}
    assert "--dicke" in flags
    assert flags - set(re.findall(r"`(-[\w-]+)", prose(PAGES["docs/cli.md"]))) == set()


def test_the_manual_stays_short():
    """Words are counted as `wc -w` does. The pages of measurements are not part of the manual."""
    measurements = "docs/benchmarks.md", "docs/reproduction.md"
    manual = [page for name, page in PAGES.items() if name not in measurements]
    assert sum(len(page.read_text(encoding="utf-8").split()) for page in manual) <= 20_000
