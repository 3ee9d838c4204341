# `fresh build` and `jupyter-book build .` both execute the notebooks with papermill (the latter
# through the last extension below), then render the copies with these settings.
title: fresh
author: the fresh contributors
only_build_toc_files: true
exclude_patterns: [.venv, _build, "**.ipynb_checkpoints"]
execute:
  execute_notebooks: "off"
latex:
  use_jupyterbook_latex: false  # it would turn numfig back on
parse:
  myst_enable_extensions: [colon_fence, dollarmath]
sphinx:
  config:
    # In place of Jupyter Book's list, whose Thebe needs a remote kernel and fails without one.
    extensions:
      - jupyter_book
      - myst_nb
      - sphinx_book_theme
      - sphinx_comments  # unused, but Jupyter Book configures it
      - sphinx_copybutton
      - sphinx_design
      - sphinx_external_toc
      - sphinx_togglebutton
      - sphinx.ext.autodoc
      - sphinx.ext.githubpages  # or GitHub Pages would hide _static
      - sphinx.ext.napoleon
      - sphinx-mathjax-offline
      - fresh.companion._builder.sphinx
    numfig: false  # figures keep the paper's numbers
    myst_heading_anchors: 3
    # The spelling that links.py gives to a link's section.
    myst_heading_slug_func: docutils.nodes.make_id
    nb_ipywidgets_js: {}
    nb_merge_streams: true
    autodoc_member_order: bysource
    autodoc_typehints: none
    napoleon_use_ivar: true
    html_static_path: [_assets]  # not _static, whose every script would load on every page
    html_css_files: [book.css, toolbar.css, phone.css, print.css]
    html_js_files: [asides.js, enlarge.js, search.js]
    html_show_copyright: false
    html_show_search_summary: false  # summaries are fetched, which file:// forbids
    html_context: {default_mode: auto}
    html_theme_options:
      home_page_in_toc: true
      navbar_persistent: []
      use_download_button: false  # each page links its executed notebook instead
      use_fullscreen_button: false
      footer_content_items: [extra-footer.html]
      extra_footer: >-
        <b>fresh</b> is an independent companion to <i>A Spatio-Temporal Model for Information
        Freshness in Massive Random Access</i> by Munari et al. (arXiv:2608.02286).
        The paper's authors neither wrote nor endorse it.
        <a href="references.html#how-to-cite">How to cite.</a>
