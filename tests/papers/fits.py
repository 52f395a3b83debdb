"""A fit of each kind, on one table."""

import isolik as il
from tests.widgets.screen import people

TABLE = people()
CLUSTERED = il.SurveyDesign(clusters="cluster")
ROLES = {"outcome": "pay", "treatment": "took", "instrument": "offer"}


def monotone(formula="y ~ increasing(z) + x", table=TABLE, **options):
    return il.monotone_regression(formula, table, **options)


def censored(formula="interval(z, later) ~ x", table=TABLE, **options):
    return il.interval_censored_regression(formula, table, **options)


def compliers(table=TABLE, **options):
    return il.complier_distributions(table, **ROLES, **options)


def outcomes(formula="pay ~ x", table=TABLE, **options):
    return il.potential_outcomes(formula, table, treatment="offer", **options)


def panel(table=TABLE, **options):
    return il.survey_panel(table, first="z", second="later", **options)
