# The site's title and sidebar. `make docs` reads them and builds with Sphinx; see docs/contributing.md.
project:
  type: website
  output-dir: build/quarto
  render:
    - docs/*.md
    - nbs/**/*.ipynb

website:
  title: isolik
  description: Likelihood-ratio inference under order constraints
  sidebar:
    style: docked
    contents:
      - docs/index.md
      - section: Guides
        contents:
          - { text: A tour, href: nbs/guides/tour.ipynb }
          - { text: Tumours in mice, href: nbs/guides/mice.ipynb }
          - { text: A serosurvey, href: nbs/guides/serosurvey.ipynb }
          - { text: Events between visits, href: nbs/guides/visits.ipynb }
          - { text: A national health survey, href: nbs/guides/health_survey.ipynb }
          - { text: A classifier's calibration, href: nbs/guides/calibration.ipynb }
          - { text: Why the limit law is D, href: nbs/guides/limit_law.ipynb }
          - { text: Pensions and saving, href: nbs/guides/retirement_saving.ipynb }
          - { text: Job training and earnings, href: nbs/guides/job_training.ipynb }
          - { text: Poverty and nonresponse, href: nbs/guides/poverty.ipynb }
      - section: Manual
        contents:
          - docs/monotone.md
          - docs/curve.md
          - docs/censored.md
          - docs/compliers.md
          - docs/effects.md
          - docs/dominance.md
          - docs/designs.md
          - docs/balancing.md
          - docs/formulas.md
          - docs/data.md
          - docs/jupyter.md
          - docs/operations.md
          - docs/reference.md
          - docs/contributing.md
      - section: Evidence
        contents:
          - docs/validation.md
          - docs/benchmarks.md
          - section: Simulation studies
            contents: nbs/studies/*.ipynb
      - section: The source, explained
        contents:
          - section: Order constraints and limit laws
            contents: nbs/api/order/*.ipynb
          - section: Monotone regression
            contents: nbs/api/monotone/*.ipynb
          - section: Complier distributions
            contents: nbs/api/compliers/*.ipynb
          - section: Potential outcomes
            contents: nbs/api/effects/*.ipynb
          - section: Stochastic dominance
            contents: nbs/api/dominance/*.ipynb
          - section: From a table to arrays
            contents: nbs/api/data/*.ipynb
          - section: Reading files
            contents: nbs/api/files/*.ipynb
          - section: The core
            contents:
              - auto: nbs/api/core/*.ipynb
              - nbs/api/precompile.ipynb
              - nbs/api/moved.ipynb
          - section: The frame of an explorer
            contents: nbs/api/widgets/frame/*.ipynb
          - section: The explorers
            contents: nbs/api/widgets/explorers/*.ipynb
          - section: The magic
            contents: nbs/api/widgets/magic/*.ipynb
          - section: Data sets
            contents: nbs/api/datasets/*.ipynb

format: html
