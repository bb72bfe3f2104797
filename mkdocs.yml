# The manual as a site: `mkdocs serve`, or `mkdocs build` into build/site.
# It loads nothing from the network, so there are no web fonts and no repository link.
site_name: gofport
site_description: Goodness-of-fit and calibration tests for logistic regression, checked against R
site_dir: build/site
use_directory_urls: false
strict: true
hooks: [docs/hooks.py]
watch: [README.md, gofport]
exclude_docs: |
  *.py
  __pycache__/

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: material
  font: false
  features: [content.code.copy, navigation.footer, navigation.sections, search.highlight]
  palette:
    - {media: "(prefers-color-scheme: light)", scheme: default}
    - {media: "(prefers-color-scheme: dark)", scheme: slate}

extra_css: [site.css]

markdown_extensions:
  - pymdownx.highlight: {pygments_lang_class: true}
  - pymdownx.superfences
  - toc: {permalink: true, toc_depth: 3}

plugins:
  - search:
      separator: '[\s\-_.,:()]+'
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            docstring_style: numpy
            docstring_section_style: list
            extensions: [docs/docstrings.py]
            filters: ["!^_"]
            line_length: 80
            members_order: source
            separate_signature: true
            show_signature_annotations: true
            signature_crossrefs: true
            show_root_heading: true
            show_root_full_path: false
            show_if_no_docstring: true
            show_labels: false
            show_attribute_values: false
            show_source: false

nav:
  - Home: index.md
  - Tutorials:
      - walkthrough.md
      - validation.md
  - Tasks:
      - which-test.md
      - overfitting.md
      - studies/survey.md
      - studies/case-control.md
      - studies/censoring.md
      - studies/imputation.md
      - studies/centres.md
      - studies/pipeline.md
      - inputs.md
      - cli.md
      - files.md
      - plots.md
      - simulation.md
      - gpu.md
      - coming-from-r.md
      - coming-from-stata.md
  - Explanations:
      - methods/scan.md
      - methods/repair.md
      - methods/designs.md
      - methods/validation.md
      - methods/omnibus.md
      - methods/clusters.md
      - methods/gam.md
      - methods/smoothing.md
      - methods/bagoft.md
      - size-and-power.md
      - simulation-results.md
      - parity.md
  - Reference:
      - tests.md
      - formulas.md
      - Python API:
          - api.md
          - api/main.md
          - api/tests.md
          - api/measures.md
          - api/plots.md
          - api/datasets.md
          - api/results.md
          - api/errors.md
      - differences.md
      - limits.md
      - performance.md
      - formats.md
      - data/index.md
      - upgrading.md
      - provenance.md
      - adding-a-test.md
