"""A result outlives its kernel: in the saved notebook, and in an export."""

import nbformat
from nbconvert import HTMLExporter

import isolik as il

from .notebook import expect


def test_the_last_state_survives_a_restart_and_an_export(notebook, folder):
    il.datasets.mice().to_csv(folder / "mice.csv", index=False)
    formula = "%isolik mice.csv tumour ~ increasing(age) + group"
    shown = notebook("%load_ext isolik", formula, new_kernel=True)
    shown.type("hypothesised probability", "0.123")
    texts = [shown.verdict.inner_text(), shown.fact("95% interval").inner_text(), shown.code.inner_text()]
    expect(shown.kept).to_be_hidden()

    shown.start("%isolik mice.csv --outcome tumour")
    shown.choose("ordered by", "age")
    shown.click("Open the explorer")
    shown.root.locator(".isolik-chooser .isolik-control", has_text="confidence level").locator(
        "select"
    ).select_option("80%")
    expect(shown.verdict.last).to_contain_text("At the 20% level")
    shown.settle()

    shown.save_restart_and_reopen()
    first, second = shown.kept.first, shown.kept.last
    for text in texts:
        expect(first).to_contain_text(text, use_inner_text=True)
    expect(second).to_contain_text("At the 20% level")
    expect(second.locator("img").first).to_be_visible()
    assert "0.123" in texts[0] and "model not found" not in shown.root.inner_text()

    shown.start(texts[2])  # the kept code, in a kernel that has imported nothing
    assert shown.evaluate("_.verdict()") == texts[0]

    exported = HTMLExporter().from_notebook_node(nbformat.read(shown.path, 4))[0]
    page = shown.page.context.new_page()
    page.set_content(exported, wait_until="domcontentloaded")
    words, images = page.locator("body").inner_text(), page.locator("img:visible").count()
    page.close()
    assert all(words.count(text) == 1 for text in [texts[0], texts[2], "At the 20% level"]) and images == 8
    assert "compiling" not in exported
