"""Builds the README and the manual as a site: sphinx-build -W -c docs . build/site"""

import re

from sphinx.application import Sphinx

import tardos_opt

project = "tardos-opt"
release = tardos_opt.__version__
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
root_doc = "README"
include_patterns = ["*.md", "docs/*.md", "tables/claims.md", "tables/symbols.md"]
myst_heading_anchors = 3
default_role = "literal"
autodoc_typehints = "none"
napoleon_use_ivar = True
smartquotes = False  # they would turn the two hyphens of a flag into a dash
html_theme = "furo"
html_title = f"{project} {release}"
html_show_copyright = False
html_copy_source = False


def _navigation(readme: str) -> str:
    """The README's tables of pages give the groups, so that no page needs Sphinx's own syntax."""
    lines = []
    for group in readme.partition("\n## Manual\n")[2].split("\n### ")[1:]:
        pages = re.findall(r"^\| \[.*?\]\((.*?)\.md\)", group, re.MULTILINE)
        caption = f":caption: {group.splitlines()[0]}"
        lines += ["", "```{toctree}", ":hidden:", caption, *pages, "```"]
    return "\n".join(lines)


def _docstrings(names: re.Match[str]) -> str:
    lines = ["```{eval-rst}"]
    for name in re.findall(r"\w+", names[0]):
        if isinstance(getattr(tardos_opt, name), type):
            lines += [f".. autoclass:: tardos_opt.{name}", "   :members:", ""]
        else:
            lines += [f".. autofunction:: tardos_opt.{name}", ""]
    return "\n".join([*lines, "```"])


def _expand(app: Sphinx, name: str, source: list[str]) -> None:
    if name == root_doc:
        source[0] += _navigation(source[0])
    elif name == "docs/reference":
        source[0] = re.sub(r"^(`\w+` ?)+$", _docstrings, source[0], flags=re.MULTILINE)
    elif name.startswith("tables/"):
        source[0] = f"---\norphan: true\n---\n# Lengths by number of symbols\n\n{source[0]}"


def setup(app: Sphinx) -> None:
    app.connect("source-read", _expand)
