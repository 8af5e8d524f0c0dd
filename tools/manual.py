"""MkDocs' hooks. They add the pages from outside docs/, and adapt what is written for GitHub."""

import re
from pathlib import Path

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files

from tools import python_reference

_ROOT = Path(__file__).parents[1]
_PAGES = {"README.md": "index.md", "CONTRIBUTING.md": "contributing.md"}


def on_files(files: Files, config: MkDocsConfig) -> Files:
    """Add the README, the contributors' page, the examples and the Python reference."""
    examples = {f"examples/{p.name}": f"examples/{p.name}" for p in _ROOT.glob("examples/*.*")}
    for path, name in (_PAGES | examples).items():
        files.append(File.generated(config, name, abs_src_path=str(_ROOT / path)))
    reference = python_reference.render()
    files.append(File.generated(config, "python-reference.md", content=reference))
    return files


def on_page_markdown(markdown: str, **_: object) -> str:
    """Point links at the site's pages, and quote the titles of code blocks."""
    markdown = re.sub(r"\]\((?:docs/|\.\./)", "](", markdown)
    for path, name in _PAGES.items():
        markdown = markdown.replace(f"]({path}", f"]({name}")
    return re.sub(r"(?m)^(```\w+ title=)(.+)$", r'\1"\2"', markdown)
