import json
import re

from ludjax.cli._main import main


def test_each_name_stands_apart_from_its_title_and_the_titles_line_up(capsys):
    assert main(["games", "--json"]) == 0
    games = json.loads(capsys.readouterr().out)["games"]
    assert main(["games"]) == 0
    rows = re.findall(r"^(\w+)( {2,})(.*)$", capsys.readouterr().out, re.MULTILINE)
    assert [(name, title) for name, _, title in rows] == [(game["game"], game["title"]) for game in games]
    assert len({len(name + gap) for name, gap, _ in rows}) == 1
