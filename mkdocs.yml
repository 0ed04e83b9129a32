site_name: ScatterWorks
site_dir: app/static/manual
# Bokeh serves files, and no folder's index.
use_directory_urls: false

nav:
  - index.md
  - Tutorials:
      - tutorials/first-model.md
      - tutorials/fabry-perot.md
      - tutorials/chalker-coddington.md
      - tutorials/kagome-ribbon.md
      - tutorials/relink.md
      - tutorials/blockwise.md
  - The app:
      - tour.md
      - results.md
      - gallery.md
      - teaching.md
  - Python:
      - networks.md
      - transport.md
      - spectra.md
      - disorder.md
      - sweeps.md
      - explore.md
  - Reference:
      - api.md
      - conventions.md
      - expressions.md
      - model-format.md
      - command-line.md
      - files.md
      - performance.md
      - upgrading.md
  - Developing:
      - developing/contributing.md
      - developing/architecture.md
      - developing/methods.md

theme:
  name: material
  font: false # The manual asks no other host for anything.
  icon:
    logo: material/vector-polyline
  features: [content.code.copy, navigation.footer, navigation.sections]
  palette:
    - { media: "(prefers-color-scheme: light)", scheme: default, primary: white }
    - { media: "(prefers-color-scheme: dark)", scheme: slate, primary: black }

extra:
  generator: false
extra_css: [manual.css]

# Source maps, and the search's stemmers for other languages.
exclude_docs: |
  *.map
  /assets/javascripts/lunr/

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc:
      permalink: true
      toc_depth: 3

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            allow_inspection: false # The source is read, so a build needs none of its libraries.
            docstring_style: numpy
            docstring_section_style: list
            docstring_options: { warnings: false }
            filters: ["!^_", "!^model_config$"]
            heading_level: 3
            members_order: source
            merge_init_into_class: true
            separate_signature: true
            show_bases: false
            show_root_full_path: false
            show_root_heading: true
            show_source: false

validation:
  anchors: warn
  omitted_files: warn
  unrecognized_links: warn
