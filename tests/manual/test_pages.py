"""The manual is complete, its links lead somewhere, and none of its examples escapes the tests."""

import re

import pages
import pytest
from helpers import ROOT

from scca import cli
from scca.analysis.variables import VARIABLES
from scca.config import Config, keys, load

LINK = re.compile(r"\]\((?!https:)([^)#]*)#?([^)]*)")


def quoted_words(page):
    return set(re.findall(r"`([\w.]+)`", pages.read(page)))


def anchors(path):
    text = pages.BLOCK.sub("", path.read_text(encoding="utf-8"))
    titles = re.findall("(?m)^#+ (.*)", text)
    return [re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles]


def test_every_config_key_is_documented():
    sections = keys.sections(Config)
    names = {f"{name}.{key}" for name, section in sections.items() for key in section.model_fields}
    assert not (names | set(Config.model_fields) - set(sections)) - quoted_words("config/README.md")


def test_every_variable_is_documented():
    names = {name for name in VARIABLES if not name.endswith("_err")}
    assert not names - quoted_words("docs/dataset.md")


def test_links_in_the_manual_and_in_what_init_writes_lead_somewhere(tmp_path):
    cli.init(tmp_path)
    for path in [tmp_path / "config/README.md", *(ROOT / page for page in pages.PAGES)]:
        for file, anchor in LINK.findall(path.read_text(encoding="utf-8")):
            target = path.parent / (file or path.name)
            assert target.exists(), f"{path.name} links to {file}"
            assert not anchor or anchor in anchors(target), f"{path.name}: {file}#{anchor}"


def test_the_files_that_the_manual_and_the_code_name_exist():
    texts = [pages.read(page) for page in pages.PAGES]
    texts += [path.read_text(encoding="utf-8") for path in ROOT.glob("src/scca/**/*.py")]
    named = re.findall(r"\b(?:docs|benchmarks|tests)/[\w/-]+\.(?:md|py)\b", "\n".join(texts))
    assert not {name for name in named if not (ROOT / name).exists()}


def test_the_readme_lists_every_page():
    linked = {file for file, _ in LINK.findall(pages.read("README.md"))}
    assert set(pages.PAGES) - linked == {"README.md"}


def test_the_readme_prints_the_config_that_make_runs(tmp_path):
    (block,) = [block for block in pages.blocks("README.md") if block.file_name]
    (tmp_path / "printed.yaml").write_text(block.text, encoding="utf-8")
    assert load(tmp_path / "printed.yaml") == load(ROOT / block.file_name)


@pytest.mark.parametrize("page", pages.PAGES)
def test_no_example_escapes_the_tests(page):
    prose = pages.BLOCK.sub("", pages.read(page))
    assert "```" not in prose
    assert not re.findall(r"(?m)^    (?:scca|make|python|snakemake|import|pip) .*", prose)

    for block in pages.blocks(page):
        if block.runner == ".ci/run":
            program, target, *_ = block.text.split()
            assert re.search(rf"(?m)^{program} .* {target} ", pages.read(block.runner))
        elif block.runner:
            assert f'blocks_for(__file__, "{page}")' in pages.read(block.runner)


@pytest.mark.parametrize(
    ("language", "text"),
    [("sh", "false\ntrue"), ("text", "never printed"), ("pycon", ">>> 1\n2"), ("python", "x = 1")],
)
def test_a_wrong_or_unchecked_example_fails(language, text, tmp_path):
    (tmp_path / "page.md").write_text(f"```{language}\n{text}\n```\n")
    with pytest.raises(AssertionError):
        pages.follow(str(tmp_path / "page.md"), tmp_path)
