"""Tables as instruments and survey tools lay them out. All values are made up."""

import io

import pandas as pd
import pytest
import xlsxwriter

import pathscope as ps
from pathscope.files.preview import preview_of
from pathscope.notices import LAYOUT, gathered
from tests.files.test_formats import open_document
from tests.files.test_reading import read, said

ANSWERS = "".join(
    f"r{i},{'Yes' if i % 3 else 'No'},{'Town' if i % 2 else 'Farm'},{5 + i % 4}\n"
    for i in range(12)
)
QUESTIONS = "Response ID,Do you cycle?,Where do you live?,Hours of sleep\n"
IMPORTS = ",".join(f'"{{""ImportId"":""QID{j}""}}"' for j in range(4)) + "\n"
MICE = "".join(f"m{i},{20 + i}.5,{i}.25,{22 + i}.5,{i}.75\n" for i in range(6))
PANEL = "".join(f"S{i},{i}.5,{i + 1}.5,{i + 2}.5\n" for i in range(1, 9))


def questions(table):
    return [notice for notice in gathered(table.attrs["notices"]) if notice.topic == LAYOUT]


def answered(content, label, **options):
    """The table after that answer to its one question, which must then be settled."""
    [question] = questions(read(content, **options))
    table = read(content, **options | dict(question.remedies)[label]["reading"])
    assert not questions(table)
    return table


@pytest.mark.parametrize("extra", [QUESTIONS + IMPORTS, QUESTIONS])
def test_a_surveys_questions_are_labels_and_no_respondents(extra):
    table = read("id,Q1,Q2,Q3\n" + extra + ANSWERS)
    assert table.equals(read("id,Q1,Q2,Q3\n" + ANSWERS)) and table["Q3"].dtype.kind == "i"
    assert table.attrs["labels"]["Q3"] == "Hours of sleep"
    assert bool(questions(table)) == (extra == QUESTIONS)


def test_a_doubtful_row_can_be_kept_or_left_out():
    content = "id,Q1,Q2,Q3\n" + QUESTIONS + ANSWERS
    assert len(answered(content, "It is data")) == 13
    right = answered(content, "That is right")
    assert len(right) == 12 and right.attrs["labels"]["Q1"] == "Do you cycle?"


@pytest.mark.parametrize(
    "header",
    [
        "mouse,Before,,After,\n,weight,fat,weight,fat\n",
        ",Before,,After,\nmouse,weight,fat,weight,fat\n",
        "mouse,Before,Before,After,After\n,weight,fat,weight,fat\n",
        "Study 7\nmouse,Before,,After,\nmouse,weight,fat,weight,fat\n",
    ],
)
def test_names_are_made_from_two_rows(header):
    expected = read("mouse,Before weight,Before fat,After weight,After fat\n" + MICE)
    assert read(header + MICE).equals(expected)
    top = header.count("\n") - 1
    assert read(header + MICE, header_row=top, header_rows=2).equals(expected)


def test_a_second_header_row_among_text_is_no_respondent():
    header = "id,Do you cycle?,Where do you live?,Meals,\n,Response,Response,Soup,Stew\n"
    table = read(header + "".join(f"r{i},Yes,Town,Soup,Stew\n" for i in range(5)))
    assert list(table) == ["id", "Do you cycle?", "Where do you live?", "Meals Soup", "Meals Stew"]
    assert len(table) == 5


def test_merged_cells():
    file = io.BytesIO()
    with xlsxwriter.Workbook(file) as book:
        sheet = book.add_worksheet()
        for cells, text in {
            "A1:C1": "A title",
            "A2:A3": "diet",
            "B2:C2": "Mass",
            "A4:A5": "chow",
            "A6:A7": "fat",
        }.items():
            sheet.merge_range(cells, text)
        for i, row in enumerate([["in", "out"], [1, 2], [3, 4], [5, 6], [7, 8]], 2):
            sheet.write_row(i, 1, row)
    assert read(file.getvalue())["diet"].tolist() == ["chow", "chow", "fat", "fat"]
    text = '<table:table-cell office:value-type="string" {}><text:p>{}</text:p></table:table-cell>'
    rows = [
        text.format("", "diet") + text.format("", "mouse"),
        text.format('table:number-rows-spanned="2"', "chow") + text.format("", "a"),
        "<table:covered-table-cell/>" + text.format("", "b"),
    ]
    content = open_document("".join(f"<table:table-row>{row}</table:table-row>" for row in rows))
    assert read(content)["diet"].tolist() == ["chow", "chow"]


def test_an_assay_panel_has_only_its_samples():
    top = "A run,,,\nPanel,Heart,Heart,Heart\nAssay,A,B,C\nUniprot,X1,X2,X3\n,,,\n"
    content = top + PANEL + ",,,\nLOD,1.1,0.4,0.9\nOutliers,0,0,1\n"
    expected = read("Assay,A,B,C\n" + PANEL)
    assert read(content).equals(expected) and answered(content, "That is right").equals(expected)


@pytest.mark.parametrize(
    "note", [",,Measured twice,\n", ",,,\n,see,\n", ",,,* estimated\n,Source: us,,\n"]
)
def test_a_note_is_no_row_whichever_column_it_starts_in(note):
    assert read("id,A,B,C\n" + PANEL + note.replace(",see,", ",see,,")).equals(
        read("id,A,B,C\n" + PANEL)
    )


def test_rows_that_stand_apart_are_kept_with_a_question():
    content = "id,A,B,C\n" + PANEL + "\nPlate control,1,2,3\n"
    assert len(read(content)) == len(answered(content, "They are data")) == 9
    assert len(answered(content, "They are notes")) == 8
    assert not questions(read("id,A,B,C\n" + PANEL + "\nS9,1,2,3\n"))


def test_facts_about_genes_are_no_samples():
    header = "# made up\nGeneid\tChr\tStart\tEnd\tStrand\tLength\ta.bam\tb.bam\n"
    content = header + "g1\t4\t10\t19\t-\t10\t42\t61\ng2\tX\t20\t29\t+\t10\t9\t43\n"
    expected = {"sample_id": ["a.bam", "b.bam"], "g1": [42, 61], "g2": [9, 43]}
    assert read(content, features_in_rows=True).to_dict("list") == expected
    assert read(content, features_in_rows=True, samples="*.bam")["sample_id"].tolist() == ["a", "b"]
    with pytest.raises(ps.InputError, match="cram”, which matches none"):
        read(content, features_in_rows=True, samples="*.cram")


FIELDS = "database_identifier,metabolite,shift,uri,U1,U2,U3\n"


def test_blank_fields_are_no_samples_and_features_without_a_code_have_names():
    content = FIELDS + "C:1,urea,[1 .. 2],,1.5,2.5,\n,serine,[3 .. 4],,3.5,4.5,\n"
    expected = {
        "sample_id": ["U1", "U2", "U3"],
        "urea": [1.5, 2.5, None],
        "serine": [3.5, 4.5, None],
    }
    table = read(content, features_in_rows=True)
    pd.testing.assert_frame_equal(table, pd.DataFrame(expected))
    assert "named by “metabolite”" in said(table)
    assert list(read(content, features_in_rows=True, samples="U1")) == list(expected)
    assert list(read(content, features_in_rows=True, header_rows=1))[1:] == ["C:1", "column 3"]
    coded = read(content.replace("\n,", "\nC:2,"), features_in_rows=True)
    assert list(coded) == ["sample_id", "C:1", "C:2"]


def test_a_sample_without_values_is_still_a_sample():
    table = read("gene,control,treated\ng1,,1.5\ng2,,2.5\n", features_in_rows=True)
    assert table["sample_id"].tolist() == ["control", "treated"]


def test_a_number_among_the_facts_gets_a_question():
    content = "id,metabolite,taxon code,uri,U1,U2\nC:1,urea,9606,,1,2\nC:2,serine,9606,,3,4\n"
    table = answered(content, "The samples start at “U1”", features_in_rows=True)
    assert table.to_dict("list") == {"sample_id": ["U1", "U2"], "C:1": [1, 2], "C:2": [3, 4]}


@pytest.mark.parametrize(
    "table",
    ["ID\tAGE\tSEX\np1\t56\tF\np2\t65\tM\np3\t7\tF\n", "ID\tSITE\tSEX\np1\tlip\tF\np2\tear\tF\n"],
)
def test_rows_of_comments_describe_the_columns(table):
    comments = "#Patient\tAt entry\tSex\n#A code\tAs noted\t\n#STRING\tSTRING\tSTRING\n#1\t1\t1\n"
    found = read(comments + table)
    assert found.equals(read(table)) and "Row 5 was taken for the column names" in said(found)
    assert list(found.attrs["labels"].values()) == ["Patient", "At entry", "Sex"]
    assert read("Our cohort\n" + comments + table).equals(found)
    prose = read("# By us\t2020\tv1\n# Seen\t3\ttimes\n" + table)
    assert prose.equals(read(table)) and "labels" not in prose.attrs


def test_names_and_data_may_start_with_a_hash():
    assert read("#id,mass,age\n#types,number,number\n" + 4 * "s,1.5,2\n").columns[0] == "#id"
    table = read("#,name,town\n#1,Ann,Ayr\nx,Bo,Ayr\ny,Cy,Ayr\n")
    assert table["name"].tolist() == ["Ann", "Bo", "Cy"]


def test_a_pattern_for_the_samples_is_suggested():
    header = "Protein,Score,Intensity a,Intensity b,LFQ intensity a,LFQ intensity b,Reverse\n"
    content = header + "P1,9,1,2,3,4,\nP2,8,5,6,7,8,+\n"
    assert read(content, features_in_rows=True)["P1"].tolist() == [3, 4]
    other = answered(content, "Use “Intensity *”", features_in_rows=True)
    assert other.to_dict("list") == {"sample_id": ["a", "b"], "P1": [1, 2], "P2": [5, 6]}


def test_a_row_of_classes_suggests_features_in_rows():
    table = answered("Sample,a,b,c\nLabel,sick,sick,well\n" + PANEL, "Read with features in rows")
    assert table["Label"].tolist() == ["sick", "sick", "well"] and table.shape == (3, 10)


def test_a_geo_series_matrix():
    lines = [
        '!Series_title\t"Made up"\n',
        '!Sample_characteristics_ch1\t"water: dry"\t"age: 7"',
        '!Sample_characteristics_ch1\t"age: 5"\t""',
        "!series_matrix_table_begin",
        '"ID_REF"\t"GSM1"\t"GSM2"',
        '"p1"\t9.5\tnull',
        "!series_matrix_table_end",
    ]
    expected = {
        "sample_id": ["GSM1", "GSM2"],
        "water": ["dry", None],
        "age": [5, 7],
        "p1": [9.5, None],
    }
    pd.testing.assert_frame_equal(read("\n".join(lines)), pd.DataFrame(expected))
    with pytest.raises(ps.InputError, match="no measurements"):
        read("\n".join(lines[:5] + lines[6:]))


def test_a_long_table_is_made_wide():
    content = "sample,arm,assay,value,plate\ns2,x,IL6,1.5,1\ns2,x,CRP,<LOD,2\ns1,y,CRP,3,1\n"
    table = answered(content, "Make it wide")
    expected = read("sample,arm,IL6,CRP\ns2,x,1.5,<LOD\ns1,y,,3\n")
    pd.testing.assert_frame_equal(table, expected)
    assert "Left out “plate”" in said(table)
    with pytest.raises(ps.InputError, match="“s1” has more than one row for “CRP”"):
        read(content + "s1,y,CRP,4,2\n", wide=["sample", "assay", "value"])
    with pytest.raises(ps.InputError, match="Did you mean “assay”"):
        read(content, wide=["sample", "Asay", "value"])


def test_the_preview_numbers_rows_as_the_options_do():
    content = ("A title\n\nid,A,B,C\n" + 9 * PANEL + "a,b\n").encode()
    rows = preview_of(content, {}).rows
    assert rows.loc[3].tolist() == ["id", "A", "B", "C"] and rows.index[-1] == 76
    assert len(read(content, header_row=3, first_row=5, last_row=75)) == 71
