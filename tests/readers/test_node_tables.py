"""The table of nodes beside a network: which column names them, and what its cells are."""

import io

import numpy as np
import pandas as pd
import pytest

from skgranular import read_graph

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
RING = "source,target\n1,2\n2,3\n3,4\n"


def data_of(nodes, links=RING, **arguments):
    if isinstance(nodes, str | bytes):
        nodes = io.BytesIO(nodes.encode() if isinstance(nodes, str) else nodes)
    graph = read_graph(io.StringIO(links), nodes=nodes, **arguments)
    return {name: column.tolist() for name, column in graph.node_data.items()}


@pytest.mark.parametrize(
    "text",
    [
        '"","student_id","class"\n"1",3,"c"\n"2",1,"a"\n"3",4,"d"\n"4",2,"b"\n',
        '"id" "class"\n"1" 3 "c"\n"2" 1 "a"\n"3" 4 "d"\n"4" 2 "b"\n',
        "index,class,pupil id\n1,c,3\n2,a,1\n3,d,4\n4,b,2\n",
        ",class\n3,c\n1,a\n4,d\n2,b\n",
        "Pupils of 2024\n\nid;class\n3;c\n1;a\n4;d\n2;b\n",
        "sep=|\nid|class\n3|c\n1|a\n4|d\n2|b\n",
        "#id\tclass\n3\tc\n1\ta\n# a remark\n4\td\n2\tb\n",
        "class,pupil\nc,3\na,1\nd,4\nb,2\n",
        "id,class,\n3,c,\n1,a,\n4,d,\n2,b,\n,,\n",
        "id,class\r\n3,c\r\n1,a\r\n4,d\r\n2,b\r\n".encode("utf-16"),
        pytest.param(f"id,class,bio\n3,c,{'x' * 200_000}\n1,a,\n4,d,\n2,b,\n", id="long cell"),
    ],
)
def test_each_node_gets_its_own_row(text):
    assert data_of(text)["class"] == list("abcd")


def test_row_numbers_lose_to_ids_that_fit_fewer_nodes():
    with pytest.warns(UserWarning, match="no row for 1 node"):
        found = data_of(",pupil_id,class\n1,3,c\n2,9,z\n3,4,d\n4,2,b\n")
    assert found["class"] == [None, "b", "c", "d"]


def test_a_frames_row_numbers_lose_to_its_ids_in_any_order():
    frame = pd.DataFrame({"pupil_id": [3, 1, 4, 2], "class": list("cadb")}, index=[4, 2, 1, 3])
    assert data_of(frame)["class"] == list("abcd")
    assert data_of(frame.drop(columns="pupil_id"))["class"] == list("dabc")


def test_two_columns_that_both_fit_get_a_warning():
    with pytest.warns(UserWarning, match="by 'pupil', but the rows' numbers would fit"):
        assert data_of(",pupil,class\n1,3,c\n2,1,a\n3,4,d\n4,2,b\n")["class"] == list("abcd")
    assert data_of("id,rank\n1,3\n2,1\n3,4\n4,2\n") == {"rank": [3, 1, 4, 2]}


def test_an_attribute_in_the_range_of_the_ids_is_no_id():
    frame = pd.DataFrame({"pupil": [3, 1, 4, 2], "rank": [1, 2, 3, 4]}).set_index("pupil")
    assert data_of(frame) == {"rank": [2, 4, 1, 3]}
    assert data_of(",class\n1,4\n2,3\n3,2\n4,1\n5,1\n") == {"class": [4, 3, 2, 1]}


def test_a_row_that_reads_like_the_header_of_an_edge_list():
    found = data_of("id,was,is\n1,a,b\n2,child,parent\n3,a,b\n4,b,a\n")
    assert found["is"] == ["b", "parent", "b", "a"]


def test_a_table_without_a_header_loses_no_row():
    assert data_of("1 1\n2 1\n3 7\n4 7\n") == {"column 1": [1, 1, 7, 7]}
    assert data_of("0,1\n0,a\n1,b\n", "0 1\n") == {"1": ["a", "b"]}


def test_an_accent_matches_in_either_unicode_form():
    assert data_of("id,age\nZoe\u0308,1\nBo,2\n", "from,to\nZo\xeb,Bo\n") == {"age": [1, 2]}


def test_a_name_may_begin_as_a_comment_does():
    assert data_of("tag,uses\n#a,1\nb,2\n#c,3\n", 'from,to\n"#a",b\nb,#c\n') == {"uses": [1, 2, 3]}


@pytest.mark.parametrize(
    ("cells", "values", "doubt"),
    [
        (
            "1,200;950;12,500;800",
            [1200, 950, 12500, 800],
            "'x' has '1,200', which was read as 1200",
        ),
        ("1,200;950;1,200,000;8", [1200, 950, 1_200_000, 8], None),
        ("1,200;9.5;1,200.5;8", [1200, 9.5, 1200.5, 8], None),
        ("1,200;0,5;3;4", [1.2, 0.5, 3, 4], None),
        ("1.200;0,5;1.200,5;4", [1200, 0.5, 1200.5, 4], None),
        ("1.200;5;-3;1e2", [1.2, 5, -3, 100], None),
        ("1;#DIV/0!;NA;4", [1, np.nan, np.nan, 4], "#DIV/0!"),
        ("007;8;9;10", ["007", "8", "9", "10"], None),
        ("yes;no;;yes", ["yes", "no", None, "yes"], None),
    ],
)
def test_numbers_as_people_write_them(cells, values, doubt, recwarn):
    rows = [f"{node};{cell}\n" for node, cell in enumerate(cells.split(";"), 1)]
    np.testing.assert_equal(data_of("id;x\n" + "".join(rows))["x"], values)
    assert [doubt in str(warning.message) for warning in recwarn] == [True] * bool(doubt)


def test_a_stray_word_among_numbers_is_named():
    path = "".join(f"{node} {node + 1}\n" for node in range(20))
    ages = "".join(f"{node},{30 + node}\n" for node in range(20))
    with pytest.warns(UserWarning, match="'age' was read as text.*'unknown'"):
        data_of(f"id,age\n{ages}20,unknown\n", path)


@pytest.mark.parametrize("saved", ["cp1251", "utf-8", "utf-16"])
def test_the_encoding_holds_unless_the_table_shows_its_own(saved):
    text = "id,city\n1,Омск\n2,Уфа\n3,Омск\n4,Уфа\n".encode(saved)
    assert data_of(text, encoding="cp1251")["city"] == ["Омск", "Уфа"] * 2


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("id,a\n1,x\n2\n", "line 3 has 1 cells"),
        ("id,a\n1,x\n2,y,z\n", "line 3 has 3 cells"),
        ("id,a,a\n1,x,y\n", "two columns are called 'a'"),
        ("id,a\n1,x\n1,y\n2,z\n3,z\n", "several rows for '1'"),
        ("id,a\n", "no rows"),
        ("", "no rows"),
        (b"PAR1\x15\0\0", "Parquet"),
    ],
)
def test_a_broken_table_names_its_cause(text, cause):
    with pytest.raises(ValueError, match=f"table of nodes.*{cause}"):
        data_of(text)


def test_the_public_tables(data_dir):
    firm = data_dir / "relations"
    graph = read_graph(
        firm / "lazega_multiplex.edges", source=1, target=2, nodes=firm / "lazega_nodes.txt"
    )
    assert graph.node_data["nodeAge"][:3].tolist() == [64, 62, 67]
    labels = data_dir / "email-Eu-core-department-labels.txt"
    graph = read_graph(data_dir / "email-Eu-core.txt", nodes=labels)
    np.testing.assert_array_equal(graph.node_data["column 1"], np.loadtxt(labels)[:, 1])
