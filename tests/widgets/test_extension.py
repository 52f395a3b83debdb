import re

import pandas as pd
import pytest
from IPython.core.error import UsageError

import isolik as il
from isolik.widgets.magic.chooser import FAMILIES

from .screen import open_widgets, people, run_code, text_on


@pytest.fixture
def magic(shell):
    return lambda line: shell.run_line_magic("isolik", line)


def test_a_formula_goes_straight_to_the_explorer(magic):
    shown = magic("mice tumour ~ increasing(age) + group --link cloglog")
    assert shown.fit.loglik == pytest.approx(-76.568941)
    first = shown.code.splitlines()[1]
    assert (
        first
        == 'explored_fit = il.monotone_regression("tumour ~ increasing(age) + group", mice, link="cloglog")'
    )
    assert run_code(shown.set(probability=0.2).code, mice=il.datasets.mice()).pvalue == shown.test.pvalue


@pytest.mark.parametrize("word", ["mice.csv", '"my mice.csv"', "il.datasets.mice()", "path"])
def test_the_data_may_be_a_file_an_expression_or_a_variable(shell, magic, word):
    for name in ("mice.csv", "my mice.csv"):
        il.datasets.mice().to_csv(name, index=False)
    shell.user_ns["path"] = "mice.csv"
    shown = magic(f'{word} "tumour ~ increasing(age) + group" --link=cloglog')
    assert shown.fit.loglik == pytest.approx(-76.568941)
    assert run_code(shown.code, path="mice.csv").pvalue == shown.test.pvalue


def test_the_menus_ask_for_what_is_missing_and_then_open(magic):
    shown = magic("mice --z age")
    assert shown.explorer is None and shown.test is None
    assert shown.explore().error.startswith("Still to choose: outcome")
    shown.set(outcome="tumour", covariates=["group"], link="cloglog").explore()
    assert shown.error is None and shown.fit.loglik == pytest.approx(-76.568941)


def test_options_that_leave_nothing_to_ask_open_at_once(magic):
    shown = magic("mice --outcome tumour --z age --covariates group --link cloglog")
    assert shown.fit.loglik == pytest.approx(-76.568941)
    assert "image/png" in shown._repr_mimebundle_()


@pytest.mark.parametrize(
    "rest", ["interval(left, right) ~ gender", "--left left --right right --covariates gender"]
)
def test_interval_censored_times_are_recognised(shell, magic, rest):
    shell.user_ns["patients"] = patients = il.datasets.nephropathy()
    shown = magic(f"patients {rest}")
    assert shown.fit.loglik == pytest.approx(-1964.95959696)
    assert run_code(shown.code, patients=patients).pvalue == shown.test.pvalue


def test_the_event_is_asked_for_only_when_the_labels_leave_doubt(magic):
    shown = magic("mice --outcome tumour")
    assert "label of the event" not in text_on(shown)
    assert "label of the event" in shown.set(outcome="group", z="age").explore().error
    assert 'event="germ-free"' in shown.set(event="germ-free").explore().code
    assert "event=" not in shown.set(outcome="tumour").explore().code


def test_the_hint_for_an_event_offers_both_labels_as_options(magic):
    with pytest.raises(UsageError, match="--event 'conventional' or --event 'germ-free'"):
        magic("mice group ~ increasing(age)")
    assert 'event="germ-free"' in magic("mice group ~ increasing(age) --event 'germ-free'").code


def test_an_ordered_category_can_be_chosen_as_z(shell, magic):
    dose = pd.Categorical(["1000", "100", "10"], ["1000", "100", "10"], ordered=True)
    shell.user_ns["doses"] = doses = pd.DataFrame({"dose": dose, "k": [2, 10, 18], "n": 20})
    shown = magic("doses --outcome k --z dose --trials n")
    assert '{"dose": "100"}' in shown.code and shown.fit.predict(dose) == pytest.approx([0.1, 0.5, 0.9])
    assert run_code(shown.code, doses=doses).pvalue == shown.test.pvalue


def test_awkward_names_stay_text(shell, magic):
    names = {"tumour": "<b>ill</b>", "age": "$mice {mice} `x`", "group": '1/0) + it\'s "so"'}
    shell.user_ns["odd"] = odd = il.datasets.mice().rename(columns=names)
    shown = magic("odd").set(outcome=names["tumour"], z=names["age"], covariates=[names["group"]]).explore()
    assert run_code(shown.code, odd=odd).pvalue == shown.test.pvalue
    assert all(name in text_on(shown) for name in names.values())
    typed = magic("odd {} ~ increasing({}) + {}".format(*(il.quote(name) for name in names.values())))
    assert typed.fit.loglik == shown.fit.loglik


def test_a_fits_error_and_warning_appear_under_the_menus(shell, magic):
    shell.user_ns["gappy"] = il.datasets.mice().assign(one=1, age=lambda t: t["age"].mask(t.index < 3))
    shown = magic("gappy --outcome tumour --z age")
    assert "Dropped 3 of 144 rows" in text_on(shown)
    assert "'one'" in shown.set(covariates=["one"]).explore().error and shown.explorer is None


def test_opening_again_and_closing_leave_no_widgets(magic):
    before = open_widgets()
    shown = magic("mice --outcome tumour --z age")
    once = len(open_widgets())
    assert shown.explore().error is None and len(open_widgets()) == once
    shown.close()
    assert open_widgets() <= before


def test_closed_menus_say_so(magic):
    shown = magic("mice --outcome tumour --z age")
    shown.close()
    for use in (shown.explore, lambda: shown.set(z="age")):
        with pytest.raises(il.InputError, match="closed"):
            use()


def test_the_wait_for_a_fit_is_not_marked_up_as_a_verdict(magic):
    shown, texts = magic("mice --z age").set(outcome="tumour"), []
    for child in shown.children:
        child.observe(lambda change: texts.append(change.new), "value")
    shown.explore()
    (waiting,) = [text for text in texts if "Fitting" in text]
    assert "isolik-verdict" not in waiting and "Fitting" not in text_on(shown)


@pytest.mark.parametrize("family", FAMILIES)
def test_every_family_has_menus_for_any_table(shell, magic, family):
    shell.user_ns["strange"] = pd.DataFrame([[1, [2], "a", None]], columns=["x", "list", "x", 7])
    for data in ("mice", "strange"):
        assert magic(data).set(family=family).explore().error.startswith("Still to choose")


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("", "Name a table or a file first"),
        ("--link probit", "Name a table or a file first"),
        ("mise", "Did you mean 'mice'?"),
        ("absent.csv", "absent.csv"),
        ("mice.nothing", "Cannot evaluate mice.nothing"),
        ("il", "must be a pandas or polars frame"),
        ("mice --link", "--link needs a value"),
        ("mice --outcom tumour", "Did you mean 'outcome'?"),
        ("mice --z aeg", "z cannot be 'aeg'. Did you mean 'age'?"),
        ("mice --covariates age,grup", "Did you mean 'group'?"),
        ("mice --family monotonic", "Did you mean 'monotone'?"),
        ("mice tumour ~ age", "no monotone term"),
        ("mice tumour ~ increasing(age) --lnk probit", "Did you mean 'link'?"),
        ("mice tumour ~ age --family compliers", "takes no formula"),
        ("mice --first age --second tumour", "add --family dominance"),
        ("mice --blocks group", "add --family compliers or --family effects"),
        ("mice tumour ~ increasing(age) --entry age", "add --family censored"),
        ("my mice.csv --z age", '%isolik "my mice.csv" --z age'),
        ("mice of 1972.xlsx", '%isolik "mice of 1972.xlsx"'),
        ("mice age ~ increasing(tumour)", '--family "gaussian"'),
        ("mice tumour ~ increasing(age) --subset group", "--subset 'group' --subset-label 'conventional'"),
        ("mice tumour ~ age --family effects", "needs the option --treatment"),
    ],
)
def test_a_mistake_is_one_sentence_without_a_traceback(magic, line, message):
    with pytest.raises(UsageError, match=re.escape(message)):
        magic(line)


def test_a_column_with_a_stray_word_is_offered_and_explained(magic):
    mice = il.datasets.mice().astype({"age": object})
    mice.loc[5, "age"] = "unknown"
    mice.to_csv("stray.csv", index=False)
    assert "'unknown'" in magic("stray.csv --outcome tumour --z age").error


@pytest.mark.parametrize("model", ["tumour ~ increasing(age)", "--outcome tumour --z age"])
def test_the_accuracy_of_a_test_is_an_option(magic, model):
    shown = magic(f"mice {model} --sensitivity 0.9 --specificity 0.97")
    assert "sensitivity=0.9, specificity=0.97)" in shown.code.splitlines()[1]
    assert run_code(shown.code, mice=il.datasets.mice()).pvalue == shown.test.pvalue


def test_a_comment_is_not_a_formula(magic):
    assert magic("mice  # all of them").explorer is None
    assert magic("mice tumour ~ increasing(age) --link probit  # as in 1972").fit.link == "probit"


ROLES = {"outcome": "pay", "treatment": "took", "instrument": "offer"}
WOMEN = {"subset": {"sex": "female"}}
NEW_OPTIONS = [
    ("--outcome y --z z --by sex", "y ~ increasing(z) --by sex", lambda t: monotone("y", t, by="sex")),
    (
        "--outcome k --z z --family poisson --exposure later",
        "k ~ increasing(z) --family poisson --exposure later",
        lambda t: monotone("k", t, family="poisson", exposure="later"),
    ),
    (
        "--outcome y --z z --sensitivity 45 of 50 --subset sex --subset-label female",
        "y ~ increasing(z) --sensitivity 45/50 --subset sex --subset-label female",
        lambda t: monotone("y", t, sensitivity=(45, 50), **WOMEN),
    ),
    (
        "--time later --status y --entry z --given 3 --by sex",
        "survival(later, y) ~ 1 --entry z --given 3 --by sex",
        lambda t: il.interval_censored_regression("survival(later, y) ~ 1", t, entry="z", given=3, by="sex"),
    ),
    (
        "--time later --status site --event 2 --categories offer",
        "survival(later, site == 2) ~ C(offer)",
        lambda t: il.interval_censored_regression("survival(later, site == 2) ~ C(offer)", t),
    ),
    (
        "--outcome pay --treatment offer --blocks site",
        "pay ~ 1 --treatment offer --blocks site",
        lambda t: il.potential_outcomes("pay ~ 1", t, treatment="offer", blocks="site"),
    ),
    (
        "--outcome pay --treatment took --instrument offer --blocks site",
        None,
        lambda t: il.complier_distributions(t, **ROLES, blocks="site"),
    ),
    (
        "--family dominance --first z --second later --subset sex --subset-label female",
        None,
        lambda t: il.survey_panel(t, first="z", second="later", **WOMEN),
    ),
]


def monotone(outcome, table, **options):
    return il.monotone_regression(f"{outcome} ~ increasing(z)", table, **options)


@pytest.mark.filterwarnings("ignore::isolik.IsolikWarning")
@pytest.mark.parametrize(("menus", "formula", "direct"), NEW_OPTIONS)
def test_the_menus_and_the_formula_take_every_option(magic, menus, formula, direct):
    (table := people()).to_csv("people.csv", index=False)
    for rest in filter(None, [menus, formula]):
        shown = magic(f"people.csv {rest}")
        assert shown.error is None and repr(shown.fit) == repr(direct(table))
        exec(shown.code, scope := {})
        assert repr(scope["explored_fit"]) == repr(shown.fit)


def test_a_result_is_marked_while_the_menus_differ_from_it(magic):
    shown = magic("mice --outcome tumour --z age")
    assert "out of date" not in text_on(shown.set(sampling="survey"))
    shown.set(clusters="age")
    assert all(
        "out of date" in text
        for text in (text_on(shown), repr(shown), shown._repr_mimebundle_()["text/html"])
    )
    assert "out of date" not in text_on(shown.set(clusters=None))
    assert "out of date" not in text_on(shown.set(link="probit").explore()) and shown.fit.link == "probit"


def test_sampling_weights_are_on_the_first_screen_and_frequency_weights_are_not(magic):
    words = text_on(magic("mice"))
    assert "sampling weights" in words and "frequency weights" not in words


@pytest.mark.parametrize(
    ("answers", "menu"),
    [
        ({"outcome": "k", "z": "z"}, "“trials”"),
        ({"outcome": "pay", "z": "z"}, "“kind of outcome” to a measurement"),
        ({"outcome": "y", "z": "z", "direction": "decreasing"}, "“along which the curve” to rises"),
        ({"outcome": "y", "z": "z", "weights": "later"}, "“sampling weights”"),
        ({"outcome": "y", "z": "z", "subset": "pay"}, "too many labels"),
        ({"outcome": "y", "z": "z", "replicates": "rep"}, "“sampling weights”"),
        ({"outcome": "y", "z": "y"}, "cannot also be used to predict it"),
        ({"outcome": "y", "z": "z", "covariates": ["y"]}, "cannot also be used to predict it"),
        ({"family": "censored", "left": "z", "right": "z"}, "“time of event or censoring”"),
        (
            {"family": "effects", "outcome": "pay", "treatment": "offer", "blocks": "z"},
            "Open “more menus” to see “clusters”",
        ),
    ],
)
def test_messages_under_the_menus_name_menus_and_no_python(shell, magic, answers, menu):
    shell.user_ns["people"] = people()
    words = magic("people").set(**answers).explore()._report.plain_text
    assert menu in words and not re.search(r"\w=|\w\(|formula", words)
