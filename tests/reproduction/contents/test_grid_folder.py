"""Each file in a folder of grids is solved, used, refused or named."""

from support import workbook

from queue_lib.reproduction.contents.grid_folder import read_folder

SHEET = "model,load\nmx_ph_c,0.5\n"


def test_no_file_is_passed_over_without_a_word(write, tmp_path):
    book = workbook([["model", "load"], ["mx_ph_c", 0.5]])
    files = {"a.tsv": SHEET.replace(",", "\t"), "b.xlsx": book, "c.csv": SHEET, "c.xlsx": book}
    files |= {"d.yaml": "model: mx_ph_c\nparameters: {load: 0.5}\nprinted: table.csv"}
    files |= {"table.csv": "measure,published\np_wait,0.5\n", "bad.csv": SHEET + "mx_ph_c,2\n"}
    files |= dict.fromkeys(["e.ods", "old/f.csv", "~$b.xlsx", ".~lock.c.csv#", "c.csv~"], SHEET)
    files |= {"times.csv": "Dauer\n1,5\n2\n", "gaps.xlsx": workbook([[3], [1]])}
    files |= {"typo.csv": SHEET.replace("model", "modle")}
    for name, content in files.items():
        write(name, content)
    folder = read_folder("grids", tmp_path, check=True)
    assert sorted(item.source.name for item in folder.items) == [
        "a.tsv",
        "b.xlsx",
        "c.csv",
        "d.yaml",
    ]
    assert [path.name for path in folder.mistakes] == ["bad.csv", "typo.csv"]
    named = {line.removeprefix(f"{tmp_path}/").split()[0].rstrip(":") for line in folder.notices}
    assert named == {"c.xlsx", "e.ods", "old/f.csv", "times.csv", "gaps.xlsx"}
