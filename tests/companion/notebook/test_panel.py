from fresh.companion import chapter as ch
from fresh.companion._notebook.scene import as_html


def test_a_picture_holds_only_its_own_colours_so_that_a_new_one_rewrites_no_notebook():
    panel = ch.Panel(key={"● heard": "right"})
    panel.line([0, 1], [0, 1], "wrong")
    picture = as_html(ch.Frame([panel], ""))
    assert {name for name, value in ch.COLOURS.items() if value in picture} == {"right", "wrong"}
