import io
import itertools

import numpy as np
import pandas as pd
import pytest

from harmlbd.matrices import MatrixError, MatrixWarning, VariableError, load_matrix
from harmlbd.matrices.readers import table
from tests.matrices.samples import CLEAN, MATRIX, read, saved, values, workbook

GERMAN = CLEAN.replace(",", ";").replace(".", ",")
FRAME = pd.DataFrame(MATRIX)
NAMED = pd.DataFrame(MATRIX, index=["x", "y 2", "z"], columns=["a", "b", "c", "d"])
LIST = "1 1 2.5\n2 2 3\n3 1 4\n3 4 5\n"
LISTED = [[2.5, 0, 0, 0], [0, 3, 0, 0], [4, 0, 0, 5]]


@pytest.mark.parametrize(
    ("separator", "mark"), [*itertools.product(["\t", ";", " "], ".,"), (",", ".")]
)
def test_every_mix_of_decorations_gives_the_clean_matrix(separator, mark):
    titles = ["", "My matrix\n\n", "Stiffness, run 7 of the day\n", "Results 2024\n", "# note\n"]
    for title, header, labels, blank in itertools.product(titles, *[[False, True]] * 3):
        rows = [line.replace(".", "@").split(",") for line in CLEAN.split()]
        if labels:
            rows = [[f"Zürich{number}", *row] for number, row in enumerate(rows)]
        if header:
            rows.insert(0, ["name"] * labels + ["a", "b", "c1", "d"])
        elif labels and title == "Results 2024\n" and separator == " ":
            continue  # This cannot be told from a row that is too short.
        text = title + ("\n\n" if blank else "\n").join(map(separator.join, rows))
        assert values(text.replace("@", mark)) == MATRIX.tolist(), text


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
def test_encodings_and_line_ends(encoding, ending):
    assert values(f"Maße\n{GERMAN}".replace("\n", ending).encode(encoding)) == MATRIX.tolist()


@pytest.mark.parametrize(
    "content",
    [
        FRAME.to_csv(),
        FRAME.to_csv(index=False),
        FRAME.to_csv(index_label="id"),
        FRAME.to_string(float_format=str),
        FRAME.set_axis(["x", "y", "z"]).to_csv(),
        FRAME.set_axis(pd.date_range("2024-01-01", periods=3)).to_csv(),
        NAMED.to_csv(sep=";", decimal=",", quoting=1),
        NAMED.to_csv(sep=" ", index_label=False),
        NAMED.reset_index(drop=True).to_csv(),
        NAMED.assign(remark="checked").to_csv(),
        NAMED.assign(Total=NAMED.sum(axis=1)).to_csv(),
        pd.concat([NAMED, NAMED.sum().to_frame("Total").T]).to_csv(),
        saved(NAMED.to_excel),
        saved(FRAME.to_excel, startrow=2, startcol=1),
        saved(np.savetxt, MATRIX, header="written by NumPy"),
        "sep=;\n" + GERMAN,
        "Rows,3\na,b,c,d\n-,-,-,-\n" + CLEAN,
        f"```csv\n{CLEAN}```\n",
        CLEAN.replace("\n", ",\n,,,,\n"),
        CLEAN.replace(",", ", ").replace("-", "−"),
        CLEAN.replace("-2000.25", '"-2,000.25"'),
        GERMAN.replace("2000", "2.000"),
        GERMAN.replace("2000", "2\u00a0000"),
        CLEAN.replace("e-05", "D-05"),
        repr(MATRIX.tolist()),
        f"np.array({MATRIX.tolist()})",
        np.array2string(MATRIX, max_line_width=30),
        "A = [" + CLEAN.strip().replace("\n", "; ") + "];",
        "[\n" + CLEAN.replace(",", " ") + "]",
    ],
    ids=itertools.count(),
)
def test_tables_as_programs_write_them(content):
    assert values(content) == MATRIX.tolist()


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("7", [[7]]),
        ("1,5\n2,5\n", [[1, 5], [2, 5]]),
        ("x\n1.5\n2\n", [[1.5], [2]]),
        ("1 200 300\n4 500 600\n", [[1, 200, 300], [4, 500, 600]]),
        ("1,250;2,500\n", [[1.25, 2.5]]),
        ("(1+2j),3\n-4i,5.5-1e1j\n", [[1 + 2j, 3], [-4j, 5.5 - 10j]]),
        ("0 1 2 3\n4 5 6 7\n", [[0, 1, 2, 3], [4, 5, 6, 7]]),
    ],
)
def test_small_cases(content, expected):
    assert values(content) == expected


def test_a_row_that_could_be_a_header_is_kept_with_a_caution():
    loaded = read("region,2020,2025\nnorth,1.5,2\n")
    assert loaded.matrix.tolist() == [[2020, 2025], [1.5, 2]]
    assert "could be a header" in loaded.cautions[0]


def test_what_was_skipped_is_told():
    assert read(CLEAN).notes == ()
    assert read("Loads\n" + NAMED.to_csv(sep=";", decimal=",")).notes == (
        "Skipped the title in line 1, 'Loads'.",
        "Skipped the header in line 2, 'a b c d'.",
        "Skipped the row labels, which start 'x y 2 z'.",
        "Read commas as decimal marks.",
    )


@pytest.mark.parametrize(
    "damage", ["", "NaN", "NA", "#DIV/0!", "1.5x", "about 3", "5%", "(3)", "-"]
)
@pytest.mark.parametrize("header", [False, True])
@pytest.mark.parametrize("labels", [False, True])
def test_a_damaged_cell_is_never_skipped(damage, header, labels):
    for row, column in np.ndindex(MATRIX.shape):
        damaged = NAMED.astype(str)
        damaged.iloc[row, column] = damage
        with pytest.raises(MatrixError, match=f"^Line {row + 1 + header}[,:]"):
            read(damaged.to_csv(header=header, index=labels))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("1,2\n3,4,5\n6,7,8\n", "Line 1: the rows differ in length"),
        ("1 2 3\n4 5 6\n7 8\n", "Line 3: the rows differ in length"),
        ("a,b,c\nx,1\ny,2,3\nz,4,5\n", "Line 2: the rows differ in length"),
        ("1\t\t3\n4\t\t6\n", "Line 1, column 2: the cell is empty"),
        ("a,b,c\n1,2,\n3,4,\n", "Line 2, column 3: the cell is empty"),
        ("1 2\n3 4\nthe end of it\n", "Line 3: 'the end of it' is not a row"),
        ("1,234\t5\n6\t7\n", "decimals or thousands"),
        ("1;2.000\n3;4\n", "decimals or thousands"),
        ("1,5;2.25\n", "does not use ','"),
        ("[[1, 2], [3]]", "differ in length"),
        ("[[1 2 ... 9]]", "in place of"),
        ("[1 2; 3 4", "brackets"),
        ("1/2 1\n1/3 2\n", "'1/2' is not a number"),
        (" " * 200_000 + "x", "no numbers"),
        ("just words\n", "no numbers"),
        (" \n", "no numbers"),
    ],
    ids=lambda text: text[:30],
)
def test_faults_are_named(content, cause):
    with pytest.raises(MatrixError, match=cause):
        read(content)


def test_a_fault_far_down_keeps_its_line(monkeypatch):
    monkeypatch.setattr(table, "BATCH_CELLS", 10)
    monkeypatch.setattr(table, "FRAME_CELLS", 10)
    assert values(CLEAN * 20) == MATRIX.tolist() * 20
    with pytest.raises(MatrixError, match="Line 61, column 2"):
        read(CLEAN * 20 + "1,,2,3\n")


def test_an_ambiguous_table_says_how_it_was_read_and_can_be_switched():
    with pytest.warns(MatrixWarning, match="list of row, column and value, counted from 1"):
        assert load_matrix(io.StringIO(LIST)).toarray().tolist() == LISTED
    assert values(LIST, layout="dense") == np.loadtxt(io.StringIO(LIST)).tolist()
    assert read(LIST, layout="dense").cautions == ()
    square = "1 2 3\n2 1 6\n2 2 9\n"
    with pytest.warns(MatrixWarning, match="dense 3 × 3"):
        assert load_matrix(io.StringIO(square)).shape == (3, 3)
    assert values(square, layout="triplets") == [[0, 3], [6, 9]]


def test_lists_of_entries():
    assert values("0 0 2.5\n1 1 3\n2 0 4\n2 3 5\n") == LISTED
    assert values("3 4 4\n" + LIST) == LISTED
    assert values("value,col,row\n7,2,1\n") == [[0, 7]]
    assert read("1 1 2\n1 1 3\n2 2 4\n3 3 5\n").layout == "dense"
    with pytest.raises(MatrixError, match="needs three columns"):
        read(CLEAN, layout="triplets")
    with pytest.raises(MatrixError, match=r"Line 3: the column index 1\.5"):
        read("i,j,v\n1,1,1\n2,1.5,1\n")


def test_sheets_are_variables():
    book = workbook(About=[["words only"]], K=[[1, 2], [3, 4]], M=[[5, 6], [None], [7, "8"]])
    with pytest.raises(VariableError, match="'K', 'M'"):
        read(book)
    assert values(book, variable="M") == [[5, 6], [7, 8]]
    with pytest.raises(MatrixError, match="Row 2, column 1: the cell is empty"):
        read(workbook(A=[[1, 2], ["=1+1", 4], [5, 6]]))


@pytest.mark.parametrize("text", ["1,5;2\n3;6.125\n", '1.5,2\n3,"6,125"\n'])
def test_a_mark_that_only_other_cells_make_one_for_thousands_is_flagged(text):
    assert values(text) == [[1.5, 2], [3, 6125]]
    (caution,) = read(text).cautions
    assert "as one for thousands" in caution
