import ipywidgets
import pytest

import isolik as il

from .screen import run_code, text_on


def test_the_words_agree_with_the_paths_that_the_code_draws(capsys):
    explorer = il.explore_limit_law(rng=5).set(paths=300, level=0.9)
    pvalue = run_code(explorer.code)
    beyond, latest = capsys.readouterr().out.split()
    assert f"{beyond} of 300 paths" in text_on(explorer)
    assert f"this path's D {float(latest):.4g} its p-value {pvalue:.4g}" in text_on(explorer)


def test_the_seed_fixes_the_paths_however_they_are_reached():
    direct = il.explore_limit_law(paths=20, rng=1)
    assert il.explore_limit_law(paths=90, rng=1).set(paths=20).png == direct.png
    assert il.explore_limit_law(paths=20, rng=2).png != direct.png


def test_buttons_and_player_draw_more_paths():
    explorer = il.explore_limit_law(rng=1)
    *_, one, hundred, player = explorer.children[1].children
    assert isinstance(player, ipywidgets.Play)
    one.click()
    hundred.click()
    assert explorer.settings["paths"] == 102
    player.value += 1
    assert explorer.settings["paths"] > 102
    player.value = 0
    assert explorer.settings["paths"] == 1


@pytest.mark.parametrize("paths", [0, 2.5, 10**12])
def test_a_bad_count_is_refused(paths):
    with pytest.raises(il.InputError, match="paths"):
        il.explore_limit_law(paths=paths)
