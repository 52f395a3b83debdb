"""Write the committed results of the studies and benchmarks into the pages that show them.

A page marks a place with the lines `<!-- figures: name -->` and `<!-- end -->`. Everything between them is replaced.
"""

import re
from functools import partial
from pathlib import Path

import pandas as pd

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "docs" / f"{name}.md" for name in ("validation", "simulations", "calibration", "benchmarks")]
BENCHMARKS = ROOT / "benchmarks" / "results"


def markdown(table: pd.DataFrame) -> str:
    rows = [table.columns, ["---"] * table.shape[1], *table.to_numpy()]
    return "\n".join("| " + " | ".join(map(str, row)) + " |" for row in rows)


def study(name: str) -> pd.DataFrame:
    return pd.read_csv(ROOT / "nbs" / "studies" / "results" / f"{name}.csv")


def percent_range(shares: pd.Series) -> str:
    low, high = (f"{100 * share:.1f}" for share in (shares.min(), shares.max()))
    return "" if shares.isna().all() else low if low == high else f"{low} to {high}"


def ranges(table: pd.DataFrame, rows: list[str], columns: list[str]) -> str:
    """The range of each of `columns`, within each group of `rows`."""
    return markdown(table.groupby(rows, sort=False)[columns].agg(percent_range).reset_index())


def crossed(table: pd.DataFrame, rows: list[str], column: str, value: str) -> str:
    """The range of `value`, with a column for each label in `column`."""
    cells = table.pivot_table(value, rows, column, aggfunc=percent_range, sort=False)
    return markdown(cells[table[column].unique()].fillna("").reset_index())


def over_settings(table: pd.DataFrame, rules: dict[str, str]) -> str:
    """The worst, typical and highest coverage of each rule."""
    lines = []
    for column, label in rules.items():
        shares = 100 * table[column]
        figures = [shares.min(), shares.quantile(0.05), shares.median(), shares.max()]
        lines.append([label, *(f"{figure:.1f}" for figure in figures)])
    return markdown(
        pd.DataFrame(lines, columns=["Interval", "Lowest", "5th percentile", "Median", "Highest"])
    )


OTHER_LEVELS = {"auto at 90%": "default, 90%", "auto at 99%": "default, 99%"}


def curve_coverage() -> str:
    rules = {"auto": "default, 95%", "law D": "the law D, 95%", "chi-squared": "chi-squared, 95%"}
    return over_settings(study("coverage_points"), rules | OTHER_LEVELS)


def ratio_spread(name: str, rows: list[str]) -> str:
    """The least, median and greatest ratio within each group of `rows`."""
    groups = study(name).groupby(rows, sort=False)["ratio"]
    shown = groups.agg(least="min", median="median", greatest="max").map("{:.2f}".format)
    return markdown(shown.reset_index())


def monotone_tables() -> str:
    table = study("monotone_tables")
    groups = table.groupby(["link", "interval", "rows"])
    shown = groups[["coverage", "published coverage"]].agg(percent_range)
    lengths = groups[["length", "published length"]].mean().map("{:.3f}".format).replace("nan", "")
    return markdown(shown.join(lengths).reset_index())


def coefficient_coverage() -> str:
    rules = {"auto": "default, 95%", "chi-squared": "chi-squared, 95%"}
    return over_settings(study("coverage_coefficients"), rules | OTHER_LEVELS)


def band_levels() -> str:
    curves = study("bands_curves")
    label = curves["covariates"].map({0: "no covariates", 2: "two covariates"})
    label += curves["imperfect"].map({False: "", True: ", imperfect test"})
    both = pd.concat(
        [curves.assign(design=label), study("bands_covariates").assign(design="hard covariates")]
    )
    shown = both.groupby("design", sort=False).agg(
        **{
            "band, lowest coverage": ("coverage", "min"),
            "band, median coverage": ("coverage", "median"),
            "`check()`, median size": ("rejected", "median"),
            "`check()`, greatest size": ("rejected", "max"),
        }
    )
    return markdown(shown.map(lambda p: f"{100 * p:.1f}").reset_index())


def band_widths() -> str:
    table = study("bands_widths")
    return markdown(
        pd.DataFrame(
            {"rows": table["rows"].map("{:,}".format), "mean width": table["width"].map("{:.3f}".format)}
        )
    )


def check_power() -> str:
    table = study("bands_check")
    return crossed(table.assign(rows=table["rows"].map("{:,} rows".format)), ["fault"], "rows", "check()")


def imperfect_coverage() -> str:
    points, coefficients = study("imperfect_test_points"), study("imperfect_test_coefficients")
    parts = {f"the risk, {where}": part for where, part in points.groupby("where", sort=False)}
    parts = dict(sorted(parts.items(), reverse=True)) | {"a coefficient": coefficients}
    columns = {
        f"{name}: errors {rule}": part[rule]
        for rule in ("allowed for", "ignored")
        for name, part in parts.items()
    }
    return over_settings(pd.DataFrame(columns), {name: name for name in columns})


def heap_coverage() -> str:
    rules = {"auto": "default", "auto beside the heap": "default, beside the heap"}
    return over_settings(
        study("coverage_heaps"), rules | {"law D": "the law D", "chi-squared": "chi-squared"}
    )


def each_column(name: str, describing: int, which: str | None = None) -> str:
    """For a table whose first columns are `describing` a setting, and whose others are coverages."""
    table = (study(name).query(which) if which else study(name)).iloc[:, describing:]
    return over_settings(table, {column: column for column in table})


def in_per_cent(name: str) -> str:
    return markdown(study(name).map(lambda cell: f"{100 * cell:.1f}" if isinstance(cell, float) else cell))


def validation_samples() -> str:
    table = study("means_validation").melt(["rows", "tested", "accuracy"])
    return crossed(table, ["rows", "tested"], "accuracy", "value")


def seen_twice() -> str:
    table = study("censored_seen_twice")
    table["seen twice"] = table["seen twice"].map("{:.0%}".format)
    flat = table["slope"] < 0.5
    table["nearly flat"] = table["default"].where(flat)
    table[["default", "chi-squared"]] = table[["default", "chi-squared"]].mask(flat, axis=0)
    return ranges(table, ["seen twice"], ["default", "chi-squared", "nearly flat"])


def censored_coverage() -> str:
    table, surveys = study("censored_coverage"), study("censored_surveys")
    targets = {
        "curve, mid-range": ["first quarter", "middle", "third quarter"],
        "curve, near the ends": ["early", "late"],
        "coefficients": ["normal covariate", "binary covariate"],
        "median": ["median"],
        "middle, by the law D alone": ["law D"],
    }
    lines = [
        [
            visits,
            *(percent_range(part.reindex(columns=columns).melt()["value"]) for columns in targets.values()),
        ]
        for visits, part in [*table.groupby("visits", sort=False), ("under a survey design", surveys)]
    ]
    return markdown(pd.DataFrame(lines, columns=["visits", *targets]))


def complier_tests() -> str:
    table = study("compliers_power")
    size = table.query("mu == 0").groupby("test", sort=False)[["rejected", "published"]].agg(percent_range)
    power = (
        table.query("mu > 0")
        .groupby("test")[["rejected", "published"]]
        .mean()
        .map(lambda p: f"{100 * p:.1f}")
    )
    shown = size.set_axis(["size", "published size"], axis=1)
    return markdown(shown.join(power.set_axis(["mean power", "published power"], axis=1)).reset_index())


def effect_coverage() -> str:
    table = study("effects_accuracy").query("method == 'isolik'")
    names = {"AT": "averages", "QT": "quantiles", "CA": "conditional", "CD": "CDF"}
    shown = table.assign(target=table["target"].str[:2].map(names))[["design", "target", "coverage"]]
    check = study("effects_check").assign(target="`check()` rejects").rename(columns={"rejected": "coverage"})
    both = pd.concat([shown, check[check["design"].isin(shown["design"])]])
    return crossed(both, ["design"], "target", "coverage")


def small_arm_coverage() -> str:
    table = study("effects_small_arms").query("target != 'warned'")
    names = {"AT": "averages", "QT": "quantiles", "CA": "conditional", "CD": "CDF", "te": "`test()` accepts"}
    shown = table.assign(target=table["target"].str[:2].map(names))
    return crossed(shown, ["analysis", "design", "treated"], "target", "share")


def erased_effects() -> str:
    table = study("weighted_effects_experiments")
    return ranges(table.astype(dict.fromkeys(table.columns[:4], str)), list(table)[:4], list(table)[4:])


def worst_and_typical(name: str, rows: list[str]) -> str:
    """The least, median and greatest coverage within each group of `rows`."""
    groups = study(name).groupby(rows, sort=False)["coverage"]
    shown = groups.agg(worst="min", median="median", highest="max").map(lambda p: f"{100 * p:.1f}")
    return markdown(shown.reset_index())


QUARTILE_EFFECTS = ["QTE(0.25)", "QTE(0.5)", "QTE(0.75)"]


def design_coverage() -> str:
    """Each target's coverage, with 30 clusters or more and with 12."""
    curve, compliers, effects = map(
        study, ["monotone_designs_coverage", "weighted_compliers_surveys", "weighted_effects_surveys"]
    )
    targets = {
        "Monotone curve, middle": (curve, ["curve, middle"]),
        "The same, design ignored": (curve, ["design ignored"]),
        "Monotone curve, near the end": (curve, ["curve, near the end"]),
        "Its median": (curve, ["median"]),
        "A coefficient": (curve, ["coefficient"]),
        "A coefficient between clusters": (curve, ["coefficient between clusters"]),
        "LATE": (compliers, ["LATE"]),
        "Compliers' quantile effects": (compliers, QUARTILE_EFFECTS),
        "Size of the compliers' test": (compliers, ["test"]),
        "ATE, ATT and ATC": (effects, ["ATE", "ATT", "ATC"]),
        "Potential outcomes' median effect": (effects, ["QTE(0.5)"]),
        "Size of their test": (effects, ["test"]),
    }
    lines = []
    for name, (table, columns) in targets.items():
        enough, few = (
            pd.Series(table[rows][columns].to_numpy().ravel())
            for rows in (table["clusters"] >= 30, table["clusters"] < 30)
        )
        lines.append([name, *(f"{100 * p:.1f}" for p in enough.quantile([0, 0.5, 1])), percent_range(few)])
    return markdown(pd.DataFrame(lines, columns=["", "Lowest", "Median", "Highest", "12 clusters"]))


def confounded_compliers() -> str:
    table = study("weighted_compliers_covariates")
    shown = table[["setting", "rows"]].assign(LATE=table[["LATE"]].apply(percent_range, axis=1))
    for name, columns in {
        "quartile effects": QUARTILE_EFFECTS,
        "size of `test()`": ["test"],
        "size of `check()`": ["check"],
    }.items():
        shown[name] = table[columns].apply(percent_range, axis=1)
    return markdown(shown)


def doubly_robust_coverage() -> str:
    table = study("weighted_effects_coverage").rename(columns={"right": "right model"})
    table["effects"] = table["target"].str.startswith("QTE").map({False: "averages", True: "quantiles"})
    table["ratio"] = table["doubly robust length"] / table["model length"]
    shown = table.groupby(["right model", "effects"], sort=False).agg(
        **{
            "default": ("model", percent_range),
            "doubly robust": ("doubly robust", percent_range),
            "its length over the default's": ("ratio", lambda each: f"{each.min():.2f} to {each.max():.2f}"),
        }
    )
    return markdown(shown.reset_index())


def doubly_robust_tests() -> str:
    names = {
        "right": "right model",
        "test": "size of the doubly robust test",
        "averages": "warning about the averages",
        "distributions": "warning about the distributions",
        "curvature": "`check()` finds a curve",
    }
    return ranges(
        study("weighted_effects_tests").rename(columns=names), ["right model"], list(names.values())[1:]
    )


def wald_sets() -> str:
    table = study("instruments_wald")
    groups = table.groupby("compliers")
    shown = groups[["Anderson-Rubin", "by regression", "usual interval", "unbounded"]].agg(percent_range)
    shown.insert(0, "mean F", groups["mean F"].agg(lambda f: f"{f.min():.3g} to {f.max():.3g}"))
    return markdown(shown.reset_index().astype(str))


def late_bias() -> str:
    table = study("instruments_late").drop(columns=["noted", "LATE if not warned"])
    medians, shares = table.columns[2:4], table.columns[4:]
    table[medians], table[shares] = (
        table[medians].map("{:.2f}".format),
        (100 * table[shares]).map("{:.1f}".format),
    )
    return markdown(table.astype(str))


def blocked_coverage() -> str:
    both = study("blocks_outcomes").drop(columns="length").set_index("trial")
    both = both.join(study("blocks_compliers").set_index("trial").add_prefix("compliers: "))
    return over_settings(both, {column: column for column in both})


def joint_coverage() -> str:
    compliers, outcomes = study("joint_bands_compliers"), study("joint_bands_outcomes")
    table = pd.concat([compliers.assign(estimator="compliers"), outcomes])
    return ranges(table, ["estimator"], ["effects", "CDFs", "pointwise effects"])


def order_test_size() -> str:
    table = study("stochastic_order_size")
    return ranges(table, ["family"], list(table)[2:])


def dominance_size() -> str:
    table = study("dominance_rejections").query("extra_growth == 0 and test != 'minimum t'")
    table["calibration"] = table["calibration"].where(table["test"] != "design ignored", "design ignored")
    return crossed(table, ["design", "lines"], "calibration", "rejected")


def dominance_few_clusters() -> str:
    return crossed(study("dominance_few_clusters"), ["design"], "calibration", "rejected")


def coverages(name: str, columns: list[str] | slice, which: str | None = None) -> pd.Series:
    table = study(name).query(which) if which else study(name)
    return table.loc[:, columns].melt()["value"].dropna()


def worst_cases() -> str:
    model_holds = "method == 'isolik' and design in ['normal', 'Poisson', 'gamma', 'poor overlap']"
    intervals = {
        "A monotone curve at a point": [("coverage_points", ["auto"]), ("coverage_heaps", ["auto"])],
        "Its coefficients": [("coverage_coefficients", ["auto"])],
        "Its median and other quantiles": [("quantiles_coverage", ["coverage"])],
        "Its band": [("bands_curves", ["coverage"]), ("bands_covariates", ["coverage"])],
        "The curve and coefficients, with an imperfect test": [
            (f"imperfect_test_{part}", ["allowed for"]) for part in ("points", "coefficients")
        ],
        "Risk differences and ratios": [
            ("comparisons_contrasts", slice("two groups, difference", None)),
            ("comparisons_averages", slice("adjusted risk", None)),
        ],
        "Restricted means, prevalences and hazards": [
            ("means_coverage", slice("restricted mean", None), "between == 'bracket'")
        ],
        "Measurements and counts": [
            ("families_coverage", ["2%", "15%", "50%", "85%", "98%", "coefficient"]),
            ("families_experiments", slice("first dose", None)),
        ],
        "Interval-censored regression": [
            ("censored_coverage", slice("early", "median")),
            ("censored_seen_twice", ["default"]),
        ],
        "The same with delayed entry": [("entry_coverage", slice("x", None))],
        "A monotone regression in a survey": [
            ("monotone_designs_coverage", slice("curve, middle", "median"))
        ],
        "The compliers' mean effect, `LATE`": [
            (name, ["LATE"])
            for name in ("instruments_late", "weighted_compliers_covariates", "weighted_compliers_surveys")
        ],
        "Their quantile effects": [
            (f"weighted_compliers_{part}", QUARTILE_EFFECTS) for part in ("covariates", "surveys")
        ],
        "The Wald ratio": [(name, ["Anderson-Rubin"]) for name in ("instruments_wald", "instruments_late")],
        "The classes' characteristics": [("instruments_characteristics", slice("complier", "everyone"))],
        "Potential outcomes, if the model holds": [
            ("effects_accuracy", ["coverage"], model_holds),
            ("effects_small_arms", ["share"], "analysis == 'default' and target not in ['warned', 'test']"),
        ],
        "The same, if it does not": [
            ("effects_accuracy", ["coverage"], f"method == 'isolik' and not ({model_holds})")
        ],
        "Doubly robust effects, if either model holds": [
            ("weighted_effects_coverage", ["doubly robust"], "right != 'neither'"),
            (
                "effects_small_arms",
                ["share"],
                "analysis == 'doubly robust' and target not in ['warned', 'test']",
            ),
        ],
        "Trials randomised within blocks": [
            ("blocks_outcomes", slice("ATE", "joint effects")),
            ("blocks_compliers", slice("Wald ratio", "CDF")),
        ],
    }
    lines = []
    for name, sources in intervals.items():
        shares = 100 * pd.concat([coverages(*source) for source in sources])
        lines.append([name, f"{shares.min():.1f}", f"{shares.median():.1f}", f"{len(shares):,}"])
    return markdown(pd.DataFrame(lines, columns=["Interval for", "Lowest", "Median", "Cases simulated"]))


THEORY, CONVENTION = "theory", "convention"
# Each number of docs/calibration.md: its rule, what it is, and its origin. A fitted one has its name in the study.
CONSTANTS = [
    ("All", "The least rise that begins a step, $10^{-7}$", CONVENTION),
    ("All", "Half of a knot's subjects in its rank", CONVENTION),
    ("1", "Four trends", CONVENTION),
    ("1", "The power of the own share", "the own share's power"),
    ("1", "The part of a step's own noise that counts", "a step's own noise"),
    ("1", "The half in the second term of $B$", THEORY),
    ("1", "The share 0.1 of subjects with two ends; 200 and 400 steps", CONVENTION),
    ("3, 7, 10", r"$\alpha / 2$ and $-2 \log(\alpha / 2)$, from the exact binomial interval", THEORY),
    ("3, 10", "$k + 1$ degrees of freedom, for more than one coefficient", CONVENTION),
    ("3", "The 4 in $4p(1 - p)$, and twice the number of parameters", CONVENTION),
    ("4", "The factor of $E$", "the imbalance's factor"),
    ("4", "The power of the imbalance", "the imbalance's power"),
    ("4", "The stretch's limit", "the stretch's limit"),
    ("4, 5", r"The halves in $a + \tfrac12$ and $\max(a, m/2)$", CONVENTION),
    ("5", r"The power 2/3, the scale $2 \arcsin \sqrt p$, and the table of $c$", THEORY),
    ("5", r"The window of $n^{0.8}$ subjects; $m - 1$ for $m$; chi-squared from $\tau = 6$", CONVENTION),
    ("6", "The power of $u$", "the neighbours' share's power"),
    ("9", r"The floor of half of $\sqrt{c^*}$", CONVENTION),
    ("10, 11", r"The working correlation 0.1; $h$ from 0.01 to 1; $\nu$ at least 1", CONVENTION),
    ("10, 11", r"$G / (G - 1)$, Hotelling's factor, and $8\nu + 3$ and $8\nu + 1$ in $t^2$", THEORY),
    ("10", "The floor's threshold, $h < 0.25$", CONVENTION),
    (
        "11",
        r"The window's power $-1/5$, its quarter, its doubling, 30 clusters, 80% and $10 \kappa$",
        CONVENTION,
    ),
    (
        "11",
        "Two subjects' worth of prior in $k$; 3 and 3.84 in the stretch's limit; three rounds",
        CONVENTION,
    ),
    ("Smooth curve", r"A ramp's reach, in units of $\sqrt{ab}$", "a ramp's reach"),
    ("Smooth curve", "A clear jump, in standard errors", "a clear jump"),
]


def constants() -> str:
    derived, lines = study("constants_derived").set_index("constant"), []
    for rule, number, origin in CONSTANTS:
        if origin in (THEORY, CONVENTION):
            lines.append([rule, number, origin, "", ""])
        else:
            lines.append(
                [rule, number, "**fitted**", *derived.loc[origin, ["in use", "derived"]].map("{:g}".format)]
            )
    return markdown(pd.DataFrame(lines, columns=["Rule", "Number", "Origin", "In use", "Derived"]))


def ablation() -> str:
    table = study("ablation_worst")
    columns = {
        "Dropped": table["rule"],
        "Worst without it": table["without"],
        "Default there": table["default"],
        "Median without it": table["median without"],
        "The worst setting": table["setting"] + ": " + table["target"],
    }
    return markdown(pd.DataFrame(columns))


def _amount(value: float, unit: str) -> str:
    return f"{value:,.0f} {unit}" if value >= 100 else f"{value:.3g} {unit}"


def benchmark(name: str) -> str:
    lines = []
    for row in pd.read_csv(BENCHMARKS / f"{name}.csv").itertuples():
        target = (
            "" if pd.isna(row.target) else f"{row.target:.3g}" + ", **missed**" * (row.ratio > row.target)
        )
        ours, peer = _amount(row.ours, row.unit), f"{row.peer}: {_amount(row.theirs, row.unit)}"
        lines.append([row.work, f"{row.rows:,}" if row.rows else "", ours, peer, f"{row.ratio:.3g}", target])
    return markdown(pd.DataFrame(lines, columns=["Work", "Rows", "isolik", "Beside", "Ratio", "Target"]))


def recalibration() -> str:
    table = pd.read_csv(BENCHMARKS / "recalibration_settings.csv")
    wide, lines = table.pivot(index=["use", "table", "classifier", "rows"], columns="method"), []
    for use in table["use"].unique():
        for measure in ("Brier score", "log loss", "1 - AUC", "seconds"):
            found, peers = wide.loc[use, measure], ["isotonic", *["sigmoid"] * (measure != "seconds")]
            ratios = found["isolik"] / found[peers].min(axis=1)
            median = f"{ratios.median():.3f}" + ", **missed**" * bool(ratios.median().round(3) > 1)
            worst = "{:.2f} ({}, {}, {:,} rows)".format(ratios.max(), *ratios.idxmax())
            lines.append([use, measure, median, f"{ratios.min():.2f}", worst])
    return markdown(
        pd.DataFrame(lines, columns=["Use", "Measure", "Median ratio; the target is 1", "Best", "Worst"])
    )


FIGURES = {
    "worst cases": worst_cases,
    "recalibration": recalibration,
    "curve coverage": curve_coverage,
    "heap coverage": heap_coverage,
    "curve widths": partial(ratio_spread, "coverage_widths", ["z", "covariates"]),
    "monotone tables": monotone_tables,
    "coefficient coverage": coefficient_coverage,
    "bootstrap at the ends": lambda: ranges(
        study("coverage_bootstrap"), ["percentile"], ["resamples alone", "bootstrap"]
    ),
    "quantile coverage": partial(worst_and_typical, "quantiles_coverage", ["kind"]),
    "smooth error": partial(ratio_spread, "quantiles_smooth", ["curve"]),
    "band levels": band_levels,
    "band widths": band_widths,
    "check power": check_power,
    "classifier test": lambda: ranges(
        study("bands_classifier"), ["rate", "rows"], ["test()", "Hosmer-Lemeshow"]
    ),
    "imperfect coverage": imperfect_coverage,
    "censored coverage": censored_coverage,
    "seen twice": seen_twice,
    "delayed entry": partial(each_column, "entry_coverage", 5),
    "tests with entry": partial(in_per_cent, "entry_sizes"),
    "contrasts": partial(each_column, "comparisons_contrasts", 4),
    "adjusted risks": partial(each_column, "comparisons_averages", 4),
    "assays": partial(each_column, "comparisons_assays", 4),
    "means": partial(each_column, "means_coverage", 5, "between == 'bracket'"),
    "means on straight lines": lambda: ranges(
        study("means_coverage").query("between == 'linear'"),
        ["z", "sampling"],
        ["restricted mean", "restricted mean, low range", "restricted mean, thin range"],
    ),
    "families": partial(each_column, "families_coverage", 4),
    "small experiments": partial(each_column, "families_experiments", 3),
    "family comparisons": partial(each_column, "families_comparisons", 1),
    "scam": lambda: markdown(study("scam_comparison").round(2).astype(str)),
    "validation samples": validation_samples,
    "shape tests": lambda: crossed(study("shapes_sizes"), ["test"], "sample", "size"),
    "power for groups": partial(in_per_cent, "shapes_groups_power"),
    "power for a trend": partial(in_per_cent, "shapes_trend_power"),
    "complier tests": complier_tests,
    "complier coverage": lambda: crossed(study("compliers_coverage"), ["compliers"], "interval", "coverage"),
    "effect coverage": effect_coverage,
    "small arms": small_arm_coverage,
    "erased effects": erased_effects,
    "effect quantiles": partial(worst_and_typical, "effects_quantiles", ["design", "where"]),
    "effect rare events": partial(worst_and_typical, "effects_rare_events", ["measure"]),
    "confounded compliers": confounded_compliers,
    "doubly robust coverage": doubly_robust_coverage,
    "doubly robust tests": doubly_robust_tests,
    "design coverage": design_coverage,
    "wald sets": wald_sets,
    "late bias": late_bias,
    "characteristics": lambda: ranges(
        study("instruments_characteristics"),
        ["characteristic"],
        ["complier", "never_taker", "always_taker", "everyone"],
    ),
    "blocks": blocked_coverage,
    "joint bands": joint_coverage,
    "order size": order_test_size,
    "order power": partial(in_per_cent, "stochastic_order_power"),
    "false lines": partial(in_per_cent, "stochastic_order_range"),
    "dominance size": dominance_size,
    "dominance with few clusters": dominance_few_clusters,
    "constants": constants,
    "ablation": ablation,
    "machine": lambda: (BENCHMARKS / "machine.txt").read_text(encoding="utf-8").strip(),
    **{f"{path.stem} speed": partial(benchmark, path.stem) for path in BENCHMARKS.glob("*.csv")},
}


def refreshed(page: str) -> str:
    place = r"(<!-- figures: (.+?) -->\n).*?(<!-- end -->)"
    return re.sub(place, lambda found: f"{found[1]}\n{FIGURES[found[2]]()}\n\n{found[3]}", page, flags=re.S)


if __name__ == "__main__":
    for path in PAGES:
        path.write_text(refreshed(path.read_text(encoding="utf-8")), encoding="utf-8")
