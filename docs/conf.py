"""Sphinx settings. tools/build_docs.py gathers the pages."""

project = "prutf_nb"
copyright = "the prutf_nb developers"
extensions = ["myst_nb", "sphinx.ext.autodoc", "sphinx.ext.napoleon", "sphinx-mathjax-offline"]
myst_enable_extensions = ["dollarmath"]
nb_execution_mode = "off"
autodoc_typehints = "none"
autodoc_member_order = "bysource"
default_role = "code"
napoleon_use_ivar = True
html_theme = "furo"
html_title = "prutf_nb"
html_copy_source = False
html_static_path = ["static"]
html_css_files = ["site.css"]
