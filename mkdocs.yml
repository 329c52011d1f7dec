# The manual as a site. `make manual` serves it, and `make check` builds it into build/manual.
site_name: hp110
site_dir: build/manual
use_directory_urls: false
hooks: [scripts/manual.py]
watch: [README.md]

# A broken link, a missing anchor, or a page that the navigation lacks fails the build.
strict: true
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: material
  font: false # Web fonts would need the internet.
  features: [content.code.copy, navigation.footer, navigation.sections, search.highlight]
  palette:
    - { media: "(prefers-color-scheme: light)", scheme: default, primary: teal }
    - { media: "(prefers-color-scheme: dark)", scheme: slate, primary: teal }

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc:
      permalink: true
      # The anchors are those that a Git host gives the same headings.
      slugify: !!python/object/apply:pymdownx.slugs.slugify { kwds: { case: lower } }

nav:
  - Getting started:
      - About hp110: index.md
      - getting-started.md
      - install.md
      - glossary.md
      - changes.md
  - Guides:
      - Preparing a job:
          - importing.md
          - parts-list.md
          - diff.md
          - scheduling.md
          - setup.md
          - balance.md
          - plan.md
      - At the machine:
          - panel.md
          - operating.md
          - reels.md
          - serials.md
          - day.md
      - In the office:
          - dashboard.md
          - reports.md
          - tracing.md
          - shop.md
      - Setting up a machine:
          - openpnp.md
          - commissioning.md
          - emulator.md
          - journal.md
  - Reference:
      - cad-formats.md
      - import-settings.md
      - labels.md
      - settings.md
      - job-format.md
      - api.md
      - mqtt.md
      - shop-api.md
      - protocol.md
  - How it works:
      - optimiser.md
      - planning-figures.md
      - paper.md
      - performance.md
      - security.md
      - development.md
