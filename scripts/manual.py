"""MkDocs hooks that fit the repository's pages to the manual's site.

The pages are written to be read in the repository too. There the README, the licence and the
examples lie outside docs/. These hooks bring them into the site, and point the links at them.
"""

import re
import textwrap
from pathlib import Path

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files
from mkdocs.structure.pages import Page

ROOT = Path(__file__).resolve().parents[1]
HOME = "index.md"
LIST_ITEM = re.compile(r"^(?P<marker>\d\. |- )(?P<first>.*\n)(?P<rest>(?:(?:  .*)?\n)*)", re.M)


def on_files(files: Files, config: MkDocsConfig) -> Files:
    """Add the README as the home page, and the files outside docs/ that a page may link to."""
    examples = (path for path in (ROOT / "examples").rglob("*") if path.is_file())
    sources = {path.relative_to(ROOT).as_posix(): path for path in (ROOT / "LICENSE", *examples)}
    sources[HOME] = ROOT / "README.md"
    for name, path in sources.items():
        files.append(File.generated(config, name, abs_src_path=str(path)))
    return files


def on_page_markdown(markdown: str, page: Page, **_: object) -> str:
    """Return a page's text with its links and its lists as the site needs them."""
    markdown = LIST_ITEM.sub(_indented_by_four, markdown)
    if page.file.src_uri == HOME:
        return markdown.replace("](docs/", "](")
    markdown = markdown.replace("](../README.md", f"]({HOME}")
    return re.sub(r"\]\(\.\./(?=examples/|LICENSE)", "](", markdown)


def _indented_by_four(item: re.Match[str]) -> str:
    """Return a list item with its further lines indented by four spaces.

    MkDocs would otherwise end the list at a step's code block, and number the next step 1.
    """
    more = " " * (4 - len(item["marker"]))
    return item["marker"] + item["first"] + textwrap.indent(item["rest"], more)
