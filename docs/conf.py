"""Sphinx's settings. Its source folder is the project's root, so links work as they do in git."""

import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "src" / "python"))

project = html_title = "loeve"
root_doc = "docs/index"
include_patterns = ["*.md", "docs/*", "data/README.md"]
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
myst_heading_anchors = 3
default_role = "code"
highlight_language = "none"
autodoc_member_order = "bysource"
autodoc_mock_imports = ["sklearn", "torch"]
autodoc_typehints = "none"
html_theme = "furo"
html_show_copyright = False
