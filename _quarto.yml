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
          - { text: Seroprevalence by region, href: nbs/guides/regions.ipynb }
          - { text: A dose-response assay, href: nbs/guides/bioassay.ipynb }
          - { text: A two-arm trial with visits, href: nbs/guides/trial.ipynb }
          - { text: Rates and measurements, href: nbs/guides/rates.ipynb }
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
          - docs/comparisons.md
          - docs/families.md
          - docs/censored.md
          - docs/calibration.md
          - docs/compliers.md
          - docs/effects.md
          - docs/dominance.md
          - docs/designs.md
          - docs/balancing.md
          - docs/formulas.md
          - docs/data.md
          - docs/papers.md
          - docs/sklearn.md
          - docs/jupyter.md
          - docs/operations.md
          - docs/reference.md
          - docs/contributing.md
      - section: Evidence
        contents:
          - docs/validation.md
          - docs/simulations.md
          - docs/benchmarks.md
          - section: Simulation studies
            contents: nbs/studies/*.ipynb
      - section: The source, explained
        contents:
          - section: Order constraints and limit laws
            contents: nbs/api/order
          - section: Monotone regression
            contents: nbs/api/monotone
          - section: Complier distributions
            contents: nbs/api/compliers
          - section: Potential outcomes
            contents: nbs/api/effects
          - section: Stochastic dominance
            contents: nbs/api/dominance
          - section: From a table to arrays
            contents: nbs/api/data
          - section: Reading files
            contents: nbs/api/files
          - section: The core
            contents:
              - auto: nbs/api/core
              - nbs/api/precompile.ipynb
              - nbs/api/moved.ipynb
          - section: Widgets for Jupyter
            contents: nbs/api/widgets
          - section: Estimators for scikit-learn
            contents: nbs/api/sklearn
          - section: Data sets
            contents: nbs/api/datasets

format: html
