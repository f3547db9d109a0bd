"""Tables that name no format, and the advice that their messages give."""

import io
import json
import os
import re
import zipfile

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse

import vcgpu
from tests.formats.test_reading import read
from tests.saved_files import AS_SAVED
from vcgpu import InputError

EDGES = [(1, 3), (1, 4), (2, 4), (2, 5), (3, 5), (3, 6), (4, 5), (5, 6)]
MATRIX = np.zeros((6, 6), int)
MATRIX[tuple(np.transpose(EDGES) - 1)] = 1
MATRIX += MATRIX.T


def rows(form, first=0):
    return "".join(
        form.format(u=u, v=v, i=i, t=900 + i // 2) + "\n" for i, (u, v) in enumerate(EDGES, first)
    )


def matrix(separator=" ", entries=MATRIX, form="{}"):
    return "".join(
        form.format(separator.join(map(str, row)), i=i) + "\n" for i, row in enumerate(entries, 1)
    )


def neighbours(form, separator=" "):
    around = (separator.join(map(str, np.flatnonzero(row) + 1)) for row in MATRIX)
    return "".join(form.format(v, own) + "\n" for v, own in enumerate(around, 1))


def expected(name=int):
    return {*map(name, range(1, 7))}, {frozenset(map(name, edge)) for edge in EDGES}


FROM_ONE = {
    "index column": ",a,b\n" + rows("{i},{u},{v}"),
    "named index": "id,a,b\n" + rows("{i},{u},{v}", 1),
    "R": '"V1" "V2"\n' + rows('"{i}" {u} {v}', 1),
    "R's csv": '"","p","q"\n' + rows('"{i}",{u},{v}', 1),
    "time, by name": "t,i,j\n" + rows("{t},{u},{v}"),
    "time, by a commented name": "# time source target\n" + rows("{t} {u} {v}"),
    "dates": rows("2026-01-0{i},{u},{v}", 1),
    "times in fractions": rows("0.{i}5 {u} {v}"),
    "weight and time": rows("{u} {v} 1 {t}"),
    "tags": "c no header\n" + rows("e {u} {v}"),
    "arrows": rows("{u} -> {v}"),
    "a relation": rows("{u}\tbinds\t{v}"),
    "brackets": rows("({u}, {v})"),
    "square brackets": rows("[{u},{v}],"),
    "braces": "{" + rows("{{{u}, {v}}},").replace("\n", " ") + "}",
    "an assignment": f"edges = {EDGES}\n",
    "remarks": rows("{u},{v} # seen, twice"),
    "sizes": "6 8\n" + rows("{u} {v}"),
    "sizes on two lines": "6\n8\n" + rows("{u} {v}"),
    "sizes, and both directions": "6 8\n" + rows("{u} {v}") + rows("{v} {u}"),
    "sizes and weights": "6 8\n" + rows("{u} {v} 0.5"),
    "a count of vertices": "6\n" + rows("{u} {v}"),
    "KONECT": "% sym positive\n% 8 6 6\n" + rows("{u} {v} 2 {t}"),
    "labelled matrix": ",1,2,3,4,5,6\n" + matrix(",", form="{i},{0}"),
    "matrix under labels": "1 2 3 4 5 6\n" + matrix(),
    "lists with colons": neighbours("{}: {}", ", "),
    "lists in brackets": neighbours("{}: [{}]", ", "),
    "lists": neighbours("{} {}"),
    "Pajek": "*Vertices 6\n*Edges\n" + rows("{u} {v}"),
    "Pajek's lists": "*Vertices 6\n*Arcslist\n" + neighbours("{} {}"),
    "Pajek's matrix": "*Vertices 6\n*Matrix\n" + matrix(),
}
FROM_ZERO = {
    "matrix": matrix(),
    "weights": matrix(";", MATRIX * 2.5).replace(".", ","),
    "triangle": matrix(",", np.triu(MATRIX) * 3),
    "digits": matrix(""),
    "size and vertex weights": "6\n4 9 4 2 7 7\n" + matrix(),
    "printed": str(MATRIX),
    "showg": "\nGraph 1, order 6.\n"
    + "".join(f"  {v} : {str(np.flatnonzero(row))[1:-1]};\n" for v, row in enumerate(MATRIX)),
}
WORDS = {
    "unknown header": "X1,X2\n" + rows("n{u},n{v}"),
    "SIF": rows("n{u}\tpp\tn{v}"),
    "sizes": "6 8\n" + rows("n{u} n{v}"),
    "joined files": 2 * ("source,target\n" + rows("n{u},n{v}")),
    "labelled matrix": "n1,n2,n3,n4,n5,n6\n" + matrix(",", form="n{i},{0}"),
    "D3": json.dumps(
        {
            "nodes": [{"name": f"n{v}"} for v in range(1, 7)],
            "links": [{"source": u - 1, "target": v - 1} for u, v in EDGES],
        }
    ),
}


@pytest.mark.parametrize(
    ("content", "name"),
    [
        *(pytest.param(text, int, id=key) for key, text in FROM_ONE.items()),
        *(pytest.param(text, (-1).__add__, id=key) for key, text in FROM_ZERO.items()),
        *(pytest.param(text, "n{}".format, id=f"words, {key}") for key, text in WORDS.items()),
    ],
)
def test_ordinary_forms(saved, content, name):
    assert read(saved(content))[0] == expected(name)
    assert read(saved(f"My graph\n\n{content}".replace("\n", "\r\n").encode("utf-16")))[
        0
    ] == expected(name)


@pytest.mark.parametrize("encode", AS_SAVED)
@pytest.mark.parametrize("kind", ["sizes", "matrix under labels", "lists", "Pajek", "KONECT"])
def test_as_people_save_them(saved, kind, encode):
    assert read(saved(encode(FROM_ONE[kind])))[0] == expected()


def test_a_mark_inside_a_label_is_no_remark(saved):
    assert len(read(saved("source,target\nhall,room # 1\nhall,room # 2\n"))[0][1]) == 2
    assert len(read(saved("source,target\nhall,room # seen\nroom,yard\n"))[0][0]) == 3


def test_the_two_sides_of_konect_stay_apart(saved):
    (vertices, edges), _ = read(saved("% bip unweighted\n% 3 2 2\n1 1\n1 2\n2 1\n"))
    assert (vertices, len(edges)) == ({"L1", "L2", "R1", "R2"}, 3)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("% sym unweighted\n% 9 6 6\n" + rows("{u} {v}"), "cut off"),
        ("6 9\n" + rows("{u} {v} 0.5"), "cut off"),
        ("4 8\n" + rows("{u} {v} 0.5"), "do not fit"),
        (matrix(entries=MATRIX[:5]), "neither a square matrix"),
        (matrix(entries=MATRIX[:, :3]), "neither a square matrix"),
        ("source,target\na,\nb,\n", "column 2, which is empty"),
        (rows("0.{u}1 0.{v}2"), "nothing shows which two of its columns.*--radius"),
        ("Ann Lee Bob Ray\nBob Ray Cy Fox\n", "label has spaces"),
        (":Fa@x^\n;Bw\n", "incremental sparse6"),
        ("[(1, 2), (2, 3", "cut off"),
        ("[[1 2]\n ...\n [8 9]]", "line 2"),
        ("# 1\n2\n3\n", "LGL"),
        ('{"nodes": [1, 2], "links": [[1, 3]]}', "no node"),
    ],
)
def test_a_file_that_no_reader_accounts_for(saved, content, message):
    with pytest.raises(InputError, match=message):
        read(saved(content))


def said(path, **options):
    try:
        return read(path, **options)[1]
    except InputError as error:
        return str(error)


def delete_first_line(text):
    return text.split("\n", 1)[1]


@pytest.mark.parametrize(
    ("content", "advice", "edit"),
    [
        ("0,1\n" + rows("{u},{v}"), "--columns 0,1", None),
        (rows("{t} {u} {v}"), "--columns 2,3", None),
        (rows("{i} {u} {v}"), "--columns 2,3", None),
        (rows("{t} {u} {v} 1"), "--columns 2,3", None),
        ("1 3 4\n2 4 5\n3 5 6\n4 5\n5 6\n", "--format adjacency-list", None),
        ("Run 3\n" + rows("{u} {v}"), "Delete a title", delete_first_line),
        ("#1 3\n" + delete_first_line(rows("{u} {v}")), "take the # or % off", lambda t: t[1:]),
        ("4 8\n" + rows("{u} {v} 0.5"), "delete that line", delete_first_line),
    ],
)
def test_following_the_advice_gives_the_graph(saved, content, advice, edit):
    assert advice in said(saved(content))
    options = {} if edit else dict([advice.removeprefix("--").split()])
    assert read(saved(edit(content) if edit else content), **options)[0] == expected()


@pytest.mark.parametrize(
    ("content", "advice", "edit", "edges"),
    [
        ("a 3\n1 3\n3 4\n", "'source target' above", "source target\n{}".format, 3),
        ("who,whom\na,b\nb,c\n", "delete it", delete_first_line, 2),
        (
            "Al Fox Bo Ray\nBo Ray Cy Lee\n",
            "put commas",
            lambda t: re.sub(r"(x|y) (B|C)", r"\1,\2", t),
            2,
        ),
        ("", "'p td 0 0'", lambda _: "p td 0 0", 0),
        ("p td 3 3\n1 2\n2 3\n", "correct the header", lambda t: t.replace("3 3", "3 2"), 2),
    ],
)
def test_following_advice_to_edit_the_file(saved, content, advice, edit, edges):
    assert advice in said(saved(content))
    assert len(read(saved(edit(content)))[0][1]) == edges


@settings(max_examples=int(os.environ.get("VCGPU_FUZZ", 400)))
@given(
    st.lists(st.lists(st.integers(0, 5), min_size=1, max_size=5), min_size=1, max_size=6)
    | st.integers(2, 5).flatmap(
        lambda width: st.lists(
            st.lists(st.integers(0, 6), min_size=width, max_size=width), min_size=1, max_size=6
        )
    )
)
def test_every_option_that_is_offered_gives_the_counts_that_it_promises(saved, table):
    path = saved(matrix(entries=table))
    offers = re.findall(r"(\d+) vertices and (\d+) edges \(--(\w+) ([^)]+)\)", said(path))
    for vertices, edges, option, value in offers:
        (found, pairs), _ = read(path, **{option: value})
        assert (len(found), sum(len(pair) == 2 for pair in pairs)) == (int(vertices), int(edges))
    if "add --format edges" in said(path):
        assert frozenset(table[0][:2]) in read(path, format="edges")[0][1]


def packed_samples():
    array, matrices, archive = io.BytesIO(), io.BytesIO(), io.BytesIO()
    np.save(array, MATRIX)
    sparse.save_npz(matrices, sparse.csr_array(MATRIX), compressed=False)
    with zipfile.ZipFile(archive, "w") as opened:
        opened.writestr(zipfile.ZipInfo("g.txt"), rows("{u} {v}"))
    return [stream.getvalue() for stream in (array, matrices, archive)]


SAMPLES = [text.encode() for forms in (FROM_ONE, FROM_ZERO, WORDS) for text in forms.values()]
SAMPLES += [b'{"1": [2], "2": {"1": 3}}', b'[{"source": 1, "target": 2}]', *packed_samples()]


@settings(max_examples=int(os.environ.get("VCGPU_FUZZ", 1500)))
@given(
    st.sampled_from(SAMPLES),
    st.lists(
        st.tuples(
            st.integers(0, 200),
            st.integers(0, 40),
            st.text("0123456789 \n\tae*,;:.-%#[](){}\"'", max_size=8).map(str.encode)
            | st.binary(max_size=2),
        ),
        max_size=3,
    ),
    st.sampled_from(
        [None] * 6 + ["matrix", "adjacency-list", "sized-edges", "edge-index", "json", "pajek"]
    ),
    st.sampled_from([None] * 6 + ["2,3", "a,b"]),
)
def test_any_damage_is_read_or_refused(saved, sample, edits, format, columns):
    for at, dropped, added in edits:
        sample = sample[:at] + added + sample[at + dropped :]
    try:
        (vertices, edges), _ = read(saved(sample), format, columns)
    except InputError:
        return
    assert set().union(*edges) <= vertices


def test_an_archive_that_unpacks_past_the_limit_is_refused(saved):
    with zipfile.ZipFile(stream := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("a.txt", b"1 2\n" * (20 << 20))
    with pytest.raises(InputError, match="unpacks past the limit"):
        read(saved(stream.getvalue()))


def test_every_command_shows_how_it_read_the_file(saved, tmp_path):
    path, options = saved("when,a,b\n" + rows("{t},{u},{v}")), {"columns": ("a", "b")}
    results = (
        vcgpu.solve(path, **options),
        vcgpu.count(path, **options),
        vcgpu.theory(graph=path, **options),
        vcgpu.anneal(graph=path, sweeps=4, check=False, **options),
        vcgpu.exact_batch(8, degrees_of=path, samples=2, **options),
    )
    for result in results:
        assert str(result.reading) == "edges, columns 2 and 3 (a, b): 6 vertices, 8 edges"
        result.save(tmp_path / "r.json")
        assert vcgpu.load(tmp_path / "r.json").reading == result.reading
