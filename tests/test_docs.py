"""The manual's Python blocks run with no warning, and its links lead somewhere."""

import re
from pathlib import Path

import pytest
from matplotlib import pyplot as plt

ROOT = Path(__file__).parent.parent
PAGES = {
    path.relative_to(ROOT).as_posix(): path
    for path in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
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


def broken_links(page):
    broken = []
    for link in re.findall(r"\]\((?!\w+:)([^)\s]+)\)", re.sub(r"`[^`]*`", "", prose(page))):
        path, _, anchor = link.partition("#")
        target = page.parent / path if path else page
        if not target.exists() or (anchor and anchor not in anchors(target)):
            broken.append(link)
    return broken


@pytest.mark.filterwarnings("error::UserWarning")  # the base of all of leafsep's
@pytest.mark.parametrize("name", [name for name, page in PAGES.items() if python_blocks(page)])
def test_python_blocks_run_in_order(name, tmp_path, monkeypatch):
    run_blocks(PAGES[name], tmp_path, monkeypatch)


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
