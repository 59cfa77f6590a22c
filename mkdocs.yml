site_name: sojourn
site_description: Availability and reliability of repairable systems
site_dir: build/manual
use_directory_urls: false  # so that the pages open from a folder
strict: true
exclude_docs: |
  *.py
  requirements.txt

nav:
  - Home: index.md
  - installing.md
  - Tutorial: tutorial.md
  - recipes.md
  - Models:
      - laws.md
      - processes.md
      - systems.md
      - fault-trees.md
      - dependence.md
      - incidents.md
  - Questions:
      - measures.md
      - reward-law.md
      - simulation.md
      - fitting.md
      - optimising.md
      - fleets.md
      - loops.md
      - reports.md
  - Reference:
      - model-files.md
      - tables.md
      - chain-files.md
      - command-line.md
      - limits.md
      - api.md
      - compatibility.md
  - Background:
      - methods.md
      - markov-chains.md
      - performance.md
      - papers.md
  - Contributing:
      - architecture.md
      - testing.md

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: readthedocs
  highlightjs: false  # Pygments colours the code, so the pages fetch nothing
  navigation_depth: 2
extra_css: [style.css]

markdown_extensions:
  - pymdownx.highlight: { noclasses: true }
  - pymdownx.superfences
  - toc: { permalink: "#" }

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [python]
          options:
            allow_inspection: false
            docstring_style: numpy
            docstring_section_style: list
            docstring_options: { warn_missing_types: false, warn_unknown_params: false }
            filters: ["!^_"]
            heading_level: 3
            inherited_members: true
            merge_init_into_class: true
            separate_signature: true
            show_attribute_values: false
            show_bases: false
            show_if_no_docstring: true
            show_labels: false
            show_root_full_path: false
            show_root_heading: true
            show_source: false
