"""Builds the README and the manual as a site: sphinx-build -W -c docs . build/site"""

import re

from sphinx.application import Sphinx

import tardos_opt

project = "tardos-opt"
release = tardos_opt.__version__
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
root_doc = "README"
include_patterns = ["*.md", "docs/*.md", "tables/symbols.md"]
myst_heading_anchors = 3
default_role = "literal"
autodoc_typehints = "none"
napoleon_use_ivar = True
smartquotes = False  # they would turn the two hyphens of a flag into a dash
html_theme = "furo"
html_title = f"{project} {release}"
html_show_copyright = False
html_copy_source = False


def _add_navigation(app: Sphinx, name: str, source: list[str]) -> None:
    """The README's table of pages gives the order, so that no page needs Sphinx's own syntax."""
    if name == root_doc:
        pages = re.findall(r"^\| \[.*?\]\((.*?)\.md\)", source[0], re.MULTILINE)
        source[0] += "\n".join(["", "```{toctree}", ":hidden:", *pages, "```"])
    elif name.startswith("tables/"):
        source[0] = f"---\norphan: true\n---\n# Lengths by number of symbols\n\n{source[0]}"


def setup(app: Sphinx) -> None:
    app.connect("source-read", _add_navigation)
