"""The page, as text and in a browser."""

import itertools
import os
import pickle
import re

import networkx as nx
import pytest
from browser import NoBrowser, chromium
from planting import communities, tree_coupling

from skgranular import GranularBlocking, Graph, MultiplexPipeline, datasets

ODD_NAMES = ["<b>x</b>", "</script><img src=x onerror=alert(1)>", "<!--<script>", "$data é 中"]
TAB, ENTER, ESCAPE, DOWN = "\ue004", "\ue007", "\ue00c", "\ue015"  # WebDriver's codes


@pytest.fixture(scope="module")
def tree():
    """Four groups of 20 under two; the first has the odd names."""
    coupling = tree_coupling([2, 2], [0.9, 0.5, 0.02])
    adjacency, planted = datasets.make_blocks([20] * 4, coupling, random_state=0)
    names = ODD_NAMES + [f"node{number}" for number in range(4, 80)]
    graph = Graph(adjacency, names, node_data={"<i>team</i>": [f"<u>{b}</u>" for b in planted]})
    return MultiplexPipeline(n_resamples=2, random_state=0).fit(graph)


class Reader:
    def __init__(self, driver, folder):
        self.driver, self.paths = driver, (folder / f"{n}.html" for n in itertools.count())

    def open(self, text):
        path = next(self.paths)
        path.write_text(text, encoding="utf-8")
        self.driver.get(path.as_uri())

    def all(self, selector):
        return self.driver.find_elements("css selector", selector)

    def texts(self, selector):
        script = "return [...document.querySelectorAll(arguments[0])].map((e) => e.textContent)"
        return self.driver.execute_script(script, selector)

    def press(self, *keys):
        for key in keys:
            self.driver.switch_to.active_element.send_keys(key)


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    try:
        with chromium() as driver:
            yield Reader(driver, tmp_path_factory.mktemp("pages"))
    except NoBrowser as reason:
        (pytest.fail if os.environ.get("SKGRANULAR_REQUIRE_BROWSER") else pytest.skip)(str(reason))


@pytest.fixture
def reader(browser, tree):
    """A browser on the tree's page. An error, or a fetch that the page's policy stops, fails."""
    browser.open(tree.to_html())
    yield browser
    assert browser.driver.get_log("browser") == []


def test_the_page_is_one_file(tree, tmp_path):
    page = tree.to_html()
    assert tree.to_html(tmp_path / "page.html") is None
    assert (tmp_path / "page.html").read_text("utf-8") == page
    assert not re.search(r"https?:|url\(|@import|<img|<b>", page)
    assert page.count("</script>") == 2
    assert type(pickle.loads(pickle.dumps(page))) is str


def test_a_reader_opens_blocks_down_to_their_nodes(reader):
    assert reader.texts(".item .note") == ["40 nodes"] * 2
    assert len(reader.all(".line")) == 1
    assert len(reader.texts(".item .part-name")) == 4
    reader.all(".item .disc")[0].click()
    assert reader.texts(".item:not(.outside) .note") == ["20 nodes"] * 2
    reader.all(".item")[0].click()
    assert len(reader.all(".item:not(.outside)")) == 20
    reader.all(".trail button")[0].click()
    reader.all('[aria-label="Layer 0"]')[0].click()
    assert reader.texts(".item .note") == ["20 nodes"] * 4


def test_a_picked_pattern_is_marked(reader, tree):
    for layer in (1, 0):
        reader.all(f'.layers [aria-label="Layer {layer}"]')[0].click()
        assert len(reader.all(".patterns .row")) == sum(p.layer == layer for p in tree.patterns_)
    row = reader.all(".patterns .row")[-1]
    row.click()
    (marked,) = reader.all(".item.marked")
    block = re.match(r"Block (\d)", row.text)[1]
    assert f"layer 0, block {block}," in marked.get_attribute("aria-label")
    row.click()
    assert not reader.all(".item.marked")


def test_everything_works_by_keyboard(reader):
    reader.press("/", "NODE4", DOWN, ENTER)
    assert reader.texts(".details h2") == ["node4"]
    reader.press(ESCAPE, ESCAPE)
    assert len(reader.texts(".trail button")) == 2
    reader.press(ENTER)
    assert len(reader.texts(".trail button")) == 3
    before = reader.driver.switch_to.active_element
    reader.press(DOWN if before.rect["y"] < 400 else "\ue013")
    assert reader.driver.switch_to.active_element != before
    reader.press(ESCAPE, ESCAPE, TAB, TAB, TAB, ENTER)
    assert len(reader.all(".item.marked")) == 1


def test_a_node_that_has_moved_is_shown_in_its_own_block_on_each_layer(browser, lesmis):
    finest, main = lesmis.hierarchy_[0], lesmis.hierarchy_[lesmis.main_layer_]
    parents = lesmis.to_frame("blocks").query("layer == 0")["parent"].to_numpy()
    node = (parents[finest.labels] != main.labels).argmax()
    assert parents[finest.labels[node]] != main.labels[node]
    browser.open(lesmis.to_html())
    assert sorted(browser.texts(".item .note")) == sorted(f"{size} nodes" for size in main.sizes)
    browser.press("/", lesmis.node_names_[node], ENTER)
    assert [note.split(",")[1] for note in browser.texts(".details .row small")] == [
        f" block {layer.labels[node]}" for layer in (main, finest)
    ]


def test_a_node_shows_its_blocks_roles_and_support_and_its_name_as_text(reader):
    for name in ODD_NAMES:
        reader.press("/", name, ENTER)
        assert reader.texts(".details h2") == [name]
    assert reader.texts(".details dt")[1:] == ["Probability", "Support", "<i>team</i>"]
    assert reader.texts(".details dd")[1:] == ["100% in its block on layer 1", "1.00", "<u>0</u>"]
    notes = reader.texts(".details .row small")
    assert [re.sub(r"block \d", "", note) for note in notes] == [
        "layer 1, , 40 nodes; community",
        "layer 0, , 20 nodes; community",
    ]
    assert not reader.all("b, i, u, img")


def test_many_blocks_come_in_pages_without_overlap(reader):
    adjacency, planted = communities(70, 6, 1, 0.002, directed=True)
    model = MultiplexPipeline(GranularBlocking(70), max_layers=1).fit(adjacency, blocks=planted)
    reader.open(model.to_html())
    script = "return [...document.querySelectorAll('.item')].map((e) => e.getBoundingClientRect())"
    boxes = reader.driver.execute_script(script)
    assert 20 < len(boxes) < 70
    for a, b in itertools.combinations(boxes, 2):
        assert (
            min(
                a["right"] - b["left"],
                b["right"] - a["left"],
                a["bottom"] - b["top"],
                b["bottom"] - a["top"],
            )
            <= 0
        )
    reader.all('[aria-label="Next"]')[0].click()
    assert reader.texts(".pager")[0].startswith(f"\u2190{len(boxes) + 1}\u2013")


def test_only_the_members_of_a_partial_hub_have_its_role(reader):
    adjacency, planted = communities(3, 60, 0.1, 0.005, directed=True)
    adjacency = adjacency.toarray()
    adjacency[7, ::2] = 1
    reader.open(MultiplexPipeline(GranularBlocking(3)).fit(adjacency, blocks=planted).to_html())
    for name, roles in [("7", "community, hub"), ("8", "community")]:
        reader.press("/", name, ENTER)
        assert reader.texts(".details .row small")[-1].endswith(f"; {roles}")
        assert ("is a hub" in reader.texts(".patterns")[0]) == (name == "7")
    reader.press("/", "7", ENTER)
    next(row for row in reader.all(".patterns .row") if "is a hub" in row.text).click()
    assert "hub: 1 of 60 nodes" in reader.texts(".item.marked .note")


def test_it_shows_in_a_notebook(reader, tree):
    # A notebook takes the frame of a bare result, and puts an HTML(...) into its own document.
    reader.open(f"<p>cell</p>{tree.to_html()}{tree.to_html()}")
    assert len(reader.all(".item")) == 4
    assert all("Security Policy" in line["message"] for line in reader.driver.get_log("browser"))
    reader.open(tree.to_html()._repr_html_())
    reader.driver.switch_to.frame(0)
    assert len(reader.all(".item")) == 2
    reader.driver.switch_to.default_content()


def test_odd_graphs_open(reader):
    signed = nx.complete_graph(12)
    nx.set_edge_attributes(
        signed, {(a, b): 1 if a % 2 == b % 2 else -1 for a, b in signed.edges}, "weight"
    )
    blocking = GranularBlocking(2, weighted=True)
    reader.open(MultiplexPipeline(blocking).fit(signed, blocks=[0, 1] * 6).to_html())
    assert reader.texts(".line.hostile title") == [
        "0, \u2026 with 1, \u2026: 36 links, mean weight -1"
    ]
    reader.open(MultiplexPipeline().fit([[0]]).to_html())
    reader.press("/", "0", ENTER)
    assert reader.texts(".details dd") == ["none: it is isolated", "100% in its block on layer 0"]


def test_a_view_has_an_address_and_back_returns_to_the_last(reader, tree):
    first = reader.texts(".item text")
    assert reader.texts('.layers [aria-pressed="true"]') == [f"{tree.main_layer_} (main)"]
    reader.all(".item")[0].click()
    opened = reader.texts(".details h2")
    reader.driver.refresh()
    assert reader.texts(".details h2") == opened
    reader.driver.back()
    assert reader.texts(".item text") == first


def test_search_ignores_the_order_of_words_and_an_attribute_can_colour(reader):
    women = datasets.load_southern_women()
    reader.open(MultiplexPipeline(random_state=0).fit(women).to_html())
    places = [item.location["x"] for item in reader.all(".item")]
    assert max(places) - min(places) > 300
    reader.all('[aria-label="Colour by"] option')[1].click()
    assert "Colour: the commonest bipartite" in reader.texts(".legend")[0]
    reader.press("/", *"price flora", ENTER)
    assert reader.texts(".details h2") == ["Flora Price"]


def test_the_map_shows_one_relation_at_a_time(reader):
    inside, _ = datasets.make_blocks([10, 8], [[1, 0], [0, 1]])
    across, _ = datasets.make_blocks([10, 8], [[0, 1], [1, 0]])
    graph = Graph.from_relations({"lunch": inside, "advice": across})
    reader.open(MultiplexPipeline(random_state=0).fit(graph).to_html())
    for place, n_lines in ((1, 0), (2, 1)):
        reader.all('[aria-label="Relation"] option')[place].click()
        assert sum("80 links" in text for text in reader.texts(".line title")) == n_lines
    reader.all(".search input")[0].send_keys("3", ENTER)
    assert reader.texts(".details h2") == ["3"]


def test_a_node_is_found_by_its_label_and_by_its_id(reader):
    titles = {"title": [f"<b>Page</b> {letter}" for letter in "abcdefghijkl"]}
    graph = Graph(nx.barbell_graph(6, 0), range(100, 112), node_data=titles)
    for sought in ("page k", "110"):
        reader.open(MultiplexPipeline(random_state=0).fit(graph).to_html())
        reader.all(".search input")[0].send_keys(sought, ENTER)
        assert reader.texts(".details h2") == ["<b>Page</b> k"]
