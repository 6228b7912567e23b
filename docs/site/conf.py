"""The manual as a site: ``sphinx-build -W -c docs/site . build/site``, from the checkout's root.

The root is the source, so that the pages' relative links work both there and on the site.
"""

import os
import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parent))

import wavess

project = "wavess"
release = wavess.__version__
copyright = "the wavess developers"

extensions = [
    "myst_nb",
    "sphinx.ext.autodoc",
    "sphinx.ext.autosummary",
    "sphinx.ext.mathjax",
    "sphinx.ext.napoleon",
    "sphinx-mathjax-offline",
    "sphinx_copybutton",
    "navigation",
    "reference",
]
root_doc = "docs/index"
include_patterns = ["README.md", "docs/**.md", "docs/**.rst", "notebooks/*.ipynb"]
exclude_patterns = [".*", "build"]

myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 4
myst_dmath_double_inline = True

nb_execution_mode = "off"  # their outputs are stored; CI passes -D nb_execution_mode=force
nb_execution_timeout = 600
nb_execution_raise_on_error = True
nb_execution_show_tb = True
nb_merge_streams = True
os.environ.pop("MPLBACKEND", None)  # or the notebooks' figures are not captured

default_role = "literal"
highlight_language = "none"  # a literal block in a docstring is an equation
autodoc_member_order = "bysource"
autodoc_typehints = "none"  # the docstrings give types, with their shapes and units
autosummary_generate = False
napoleon_google_docstring = False
# These keep "a, b : float" as one entry.
napoleon_use_param = False
napoleon_custom_sections = [("Attributes", "params_style")]
napoleon_use_rtype = False

html_theme = "furo"
html_title = f"wavess {release}"
html_copy_source = False
html_static_path = ["style.css"]
html_css_files = ["style.css"]
copybutton_exclude = ".linenos, .gp, .go"
