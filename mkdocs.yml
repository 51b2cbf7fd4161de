site_name: structured-tag-harness
# The repository is the site, so the links that work in one work in the other.
docs_dir: .
site_dir: ../structured-tag-harness-site
exclude_docs: |
  /*
  !/README.md
  # The theme's own styles and scripts.
  !/assets/
  !/docs/
  !/examples/
  __pycache__
theme:
  name: material
  font: false
  features: [content.code.copy, navigation.sections]
plugins:
  - search
  - same-dir
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            filters: ["!^_"]
            members_order: source
            merge_init_into_class: true
            separate_signature: true
            show_bases: false
            show_root_heading: true
            show_source: false
markdown_extensions:
  - pymdownx.superfences: {relaxed_headers: true}  # For the blocks that are marked `skip`.
  - toc: {permalink: true}
validation:
  anchors: warn
  omitted_files: warn
  unrecognized_links: warn
nav:
  - Home: README.md
  - Start:
      - docs/installing.md
      - docs/tutorial.md
  - Tag a text:
      - docs/corpora.md
      - docs/fieldwork.md
      - docs/classes.md
      - docs/teaching.md
      - docs/parts.md
      - docs/fields.md
      - docs/tagging.md
      - docs/exporting.md
  - Compare methods:
      - docs/methods.md
      - docs/sweeps.md
      - docs/report.md
      - docs/evaluation.md
      - docs/ray.md
      - docs/extending.md
  - Figures:
      - docs/accuracy.md
      - docs/peers.md
      - docs/performance.md
      - docs/paper.md
  - Reference:
      - docs/python.md
      - docs/api.md
      - docs/runs.md
      - docs/upgrading.md
      - docs/bibliography.md
  - Inside:
      - docs/kernels.md
      - docs/development.md
