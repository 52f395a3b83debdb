import numpy as np
import pandas as pd
import pytest

import isolik as il


@pytest.mark.parametrize(
    ("name", "shape"),
    [
        ("mice", (144, 3)),
        ("rubella", (44, 3)),
        ("nephropathy", (731, 3)),
        ("k401k", (9275, 9)),
        ("nsw", (445, 12)),
        ("nsw_psid", (2675, 12)),
    ],
)
def test_each_call_gives_a_whole_new_table(name, shape):
    load = getattr(il.datasets, name)
    changed = load()
    changed.iloc[:, 0] = 0
    assert load().shape == shape and load().iloc[:, 0].any() and load().notna().all(axis=None)


def test_the_survey_has_two_clusters_in_each_stratum():
    survey = il.datasets.nhanes2()
    assert survey.shape == (10_337, 7) and survey.groupby("stratum")["cluster"].nunique().eq(2).all()


def test_tables_agree_with_other_copies(shared_table):
    mice = shared_table("mice").replace({"ce": "conventional", "ge": "germ-free"})
    pd.testing.assert_frame_equal(il.datasets.mice(), mice)
    pd.testing.assert_frame_equal(il.datasets.k401k(), shared_table("k401ksubs"))
    ours, theirs = il.datasets.nsw(), shared_table("lalonde_dw_experimental")
    assert list(ours) == list(theirs) == list(il.datasets.nsw_psid())
    np.testing.assert_allclose(np.sort(ours, axis=0), np.sort(theirs, axis=0), rtol=1e-5, atol=0.01)
