site_name: fluhouse
site_description: A warehouse, SQL feature store and batch forecaster for flu and other respiratory diseases
# So that the built pages can also be opened from a folder.
use_directory_urls: false
strict: true
hooks: [tools/manual.py]

theme:
  name: material
  font: false
  features: [navigation.sections, content.code.copy]

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

markdown_extensions:
  - pymdownx.superfences
  - toc: { permalink: true }

nav:
  - Start here:
      - index.md
      - My state's outlook: walk-through-state-outlook.md
      - Our own data: walk-through-own-data.md
      - Wednesday for several hubs: walk-through-wednesday.md
      - My own model: walk-through-own-model.md
      - glossary.md
      - releases-and-rounds.md
  - How to:
      - Get data in: [fetching.md, loading.md, tables.md, groups.md, search-volume.md]
      - Read the outlook: [briefing.md, answers.md, alerts.md, site.md, report.md]
      - Submit: [weekly-job.md, hubs.md, submitting.md, team.md]
      - Model: [feature-store.md, own-features.md, own-models.md, comparing.md]
      - Use your own tools: [queries.md, python.md, clients.md, dbt.md, dagster.md, cluster.md]
  - Reference:
      - settings.md
      - data-dictionary.md
      - python-reference.md
      - scores.md
      - benchmarks.md
      - architecture.md
      - contributing.md
  - Methods:
      - results.md
      - models.md
      - The ensemble: ensemble.md
      - backfill.md
      - Gradient-boosted quantiles: boosted-quantiles.md
      - The papers:
          - studies.md
          - bayesian-networks.md
          - gridge-regression.md
          - kcde-and-sarima.md
          - sensor-fusion.md
          - sikjalpha.md
