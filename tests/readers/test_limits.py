"""Small files that ask for much."""

import io
import json

import pytest

from skgranular._readers import limits

PATH = "source,target\n1,2\n2,3\n"
WIDE = ",".join(f"c{k}" for k in range(30))
KEYS = "".join(f'<key id="k{k}" for="all"><default>1</default></key>' for k in range(30))


@pytest.fixture(autouse=True)
def low_limits(monkeypatch):
    for name in ("MOST_RELATIONS", "MOST_ATTRIBUTES"):
        monkeypatch.setattr(limits, name, 20)
    for name in ("_CELLS_FOR_FREE", "_DEFAULTS_FOR_FREE"):
        monkeypatch.setattr(limits, name, 1_000)
    monkeypatch.setattr(limits, "_CELLS_PER_VALUE", 5)
    monkeypatch.setattr(limits, "_DEFAULTS_PER_BYTE", 1)


def node_link(n_nodes, n_keys):
    nodes = [{"id": k, f"k{k % n_keys}": 1} for k in range(n_nodes)]
    return json.dumps({"nodes": nodes, "links": [{"source": 0, "target": 1}]})


def test_too_many_relations_can_still_be_merged_or_chosen(read):
    text = "from,to,layer\n" + "".join(f"{k},{k + 1},r{k}\n" for k in range(21))
    with pytest.raises(ValueError, match=r"21 relations.*relation=False"):
        read(text)
    assert (read(text, relation=False).n_links, read(text, relation="r3").n_links) == (21, 1)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (node_link(30, 30), "30 attributes"),
        (node_link(200, 10), "2,000 cells, nearly all empty"),
        (f"from,to,{WIDE}\na,b\n", "32 columns"),
        (f"<graphml>{KEYS}<graph>" + '<node id="1"/>' * 400, "defaults"),
        ("*Vertices 9999999\n*Arcs\n9999999 1\n", "A small file may declare 1,000,000"),
        ("% sym unweighted\n% 1 9999999 9999999\n1 2\n", "A small file"),
    ],
    ids=lambda text: text[:20],
)
def test_past_a_limit(read, text, cause):
    with pytest.raises(ValueError, match=cause):
        read(text)


def test_below_the_limits(read):
    assert len(read(node_link(100, 10)).node_data) == 10
    assert read('*Vertices\n9999999 "a"\n*Links\n9999999 1\n').node_names.tolist() == ["1", "a"]


def test_a_table_of_nodes_that_is_too_wide(read):
    with pytest.raises(ValueError, match=r"table of nodes.*31 attributes"):
        read(PATH, nodes=io.StringIO(f"id,{WIDE}\n1,{WIDE}\n"))


def test_a_message_does_not_quote_all_of_a_long_cell(read):
    with pytest.raises(ValueError, match="both ends") as caught:
        read(PATH + "x" * 200_000)
    assert len(str(caught.value)) < 2_000
