"""The calculator on what people paste and drop. All the counts here are invented."""

import pytest
from playwright.sync_api import expect

import parasitoids as ps
from booktools.commands.browser import visit
from tests.field.shared_tables import FILES, FOLDER
from tests.site.live_book import CALCULATOR

PATCHES = [(12, 3), (20, 0), (7, 7), (1200, 41), (9, 2), (15, 11)]
FIT = ps.fit_stability(*zip(*PATCHES, strict=True))


def table(head, row, foot="", end="\n"):
    rows = (row.format(n=n, y=y, s=n - y, i=i) for i, (n, y) in enumerate(PATCHES, 1))
    return end.join(filter(None, [head, *rows, foot]))


PLAIN = table("hosts,parasitised", "{n},{y}")


def status(page):
    return " ".join(page.locator(".ps-status").inner_text().split())


def paste(page, text):
    page.get_by_role("button", name="Clear").click()
    page.locator("textarea").fill(text)
    return status(page)


def choose(page, content):
    page.get_by_role("button", name="Clear").click()
    expect(page.locator(".ps-status")).to_be_empty()  # or the last file's message might be read
    file = {"name": "counts.csv", "mimeType": "text/csv", "buffer": content}
    page.locator("[type=file]").set_input_files(file)
    expect(page.locator(".ps-status")).not_to_be_empty()
    return status(page)


def read_rightly(page):
    return page.locator(".ps-methods").count() == 1 and FIT.methods in page.inner_text(
        ".ps-methods"
    )


#: Tables of the same six patches, and the words of the note that each must get, if any.
LAYOUTS = {
    "commas": (PLAIN, ""),
    "from Excel": (table("Hosts\tParasitized", "{n}\t{y}", "\t\r\n", "\r\n"), ""),
    "byte-order mark": ("\ufeff" + PLAIN, ""),
    "other order": (table("No. parasitised;Total hosts", "{y};{n}"), ""),
    "spaces": (table("  hosts   parasitised", "  {n}   {y} "), ""),
    "quotes": (table('"note","hosts","parasitised"', '"a, ""b"" {i}","{n}","{y}"'), ""),
    "inch marks": (table("size\thosts\tparasitised", '{i}" pot\t{n}\t{y}'), ""),
    "title": (table("Survey, 2031\n\n,,\nplant,hosts,parasitised", "{i},{n},{y}"), ""),
    "empty first column": (table("\thosts\tparasitised", "\t{n}\t{y}"), ""),
    "decimal commas": (table("hosts;parasitised", "{n},0;{y},0"), ""),
    "thousands by spaces": (PLAIN.replace("1200", "1\u202f200"), ""),
    "unparasitised": (table("Unparasitized,Parasitized", "{s},{y}"), ""),
    "healthy": (table("parasitised,healthy,% parasitised", "{y},{s},5"), ""),
    "all three": (table("not parasitised,parasitised,all hosts", "{s},{y},{n}"), ""),
    "R": (table('"","hosts","parasitised"', '"{i}",{n},{y}'), ""),
    "classes": (table("plant,aspect,hosts,parasitised", "P{i},SE,{n},{y}"), ""),
    "wrapped headings": (table('"No. of\nhosts"\t"No.\nparasitised"', "{n}\t{y}"), ""),
    "empty patch": (PLAIN + "\n0,\n0,0", "rows 8 and 9, for having no hosts"),
}


@pytest.mark.parametrize("name", LAYOUTS)
def test_a_layout_is_read(scripts, name):
    text, note = LAYOUTS[name]
    said = paste(scripts, text)
    assert read_rightly(scripts), said
    assert note in said if note else "How the table was read" not in said
    assert scripts.inner_text(".ps-methods") == FIT.methods


FAULTS = [
    (PLAIN.replace("9,2", "9,two"), "Row 6: “two” in “parasitised” is not plainly a count"),
    (PLAIN.replace("9,2", "9,10"), "Row 6: 10 parasitised is more than its 9 hosts"),
    (PLAIN.replace("9,2", "\n\n-9,2"), "Row 8: “-9” in “hosts”"),
    (PLAIN.replace("9,2", "9,2.5"), "Row 6: “2.5”"),
    (PLAIN.replace("9,2", "9,22%"), "Row 6: “22%”"),
    (PLAIN.replace("9,2", "9²,2"), "Row 6: “9²”"),
    (PLAIN.replace("9,2", "10000001,2"), "Row 6: it has over the limit"),
    (PLAIN.replace("1200", "1,200"), "Row 5: its cells do not fit the 2 columns"),
    (PLAIN.replace("1200", "1.200"), "Row 5: “1.200”"),
    (PLAIN.replace("9,2", "9"), "Row 6: its cells do not fit"),
    (table("hosts\tparasitised\tsite", '{n}\t{y}\t"'), "Row 2 leaves a quotation mark open"),
    (PLAIN + "\n" + PLAIN, "Row 8: “hosts” in “hosts”"),
    (PLAIN + "\nx,1" * 25, "25 rows cannot be read"),
    (PLAIN + "\n1263,64", "summaries in row 8"),
    (table("hosts,parasitised", "{y},{n}"), "which must include them"),
    (table("hosts,% parasitised", "{n},{y}"), "Percentages will not do"),
    (table("hosts,Parasitised....", "{n},{y}"), "Percentages will not do"),
    (table("alive,dead", "{s},{y}"), "which two columns"),
    (table("plant,parasitised", "{i}0,{y}"), "which two columns"),
    (table("", "{i},{n},{y}"), "which two columns"),
    (table("hosts,parasitised,parasitised", "{n},{y},0"), "which two columns"),
    (table("hosts", "{n}"), "Two columns are needed"),
    ("hosts,parasitised", "no counts below"),
    ("plant,parasitised\na,yes\na,no", "no counts here"),
]


@pytest.mark.parametrize(("text", "message"), FAULTS, ids=[message for _, message in FAULTS])
def test_a_fault_is_named_and_there_is_no_result(scripts, text, message):
    assert message in paste(scripts, text)
    assert "The command “parasitoids cv2”" in status(scripts)
    expect(scripts.locator(".ps-methods, [data-outcome]")).to_have_count(0)


def test_a_blank_is_the_readers_to_explain_and_na_is_never_zero(scripts):
    assert "missing in rows 3 and 8" in paste(scripts, PLAIN.replace("20,0", "20,") + "\n5,NA")
    scripts.get_by_label("A missing count means").select_option("zero")
    assert "unknown in row 8" in status(scripts)
    scripts.locator("textarea").fill(PLAIN.replace("20,0", "20,"))
    assert read_rightly(scripts)
    assert "A blank was read as zero in row 3" in status(scripts)
    scripts.get_by_label("A missing count means").select_option("skip")
    assert "5 patches with 1,243 hosts" in status(scripts)


def test_each_doubtful_label_is_shown_and_takes_its_own_answer(scripts):
    text = table("id,hosts,parasitised", "{i},{n},{y}", "Mean Creek,10,4\nTotal,1270,68")
    assert "summaries in rows 8 and 9" in paste(scripts, text)
    creek, total = (scripts.get_by_label(f"“{label}” in row") for label in ("Mean Creek", "Total"))
    total.select_option("skip")
    expect(scripts.locator("[data-outcome]")).to_have_count(0)
    creek.select_option("keep")
    assert "7 patches with 1,273 hosts" in status(scripts)
    creek.select_option("skip")
    assert read_rightly(scripts)
    assert "Left out row 9" in scripts.inner_text(".ps-methods")
    paste(scripts, PLAIN)
    expect(total).to_have_count(0)


@pytest.mark.parametrize(
    ("name", "question", "answer", "result"),
    [
        ("code_9999.csv", "“9999” in rows 7, 52 and 72", "skip", "Unstable."),
        ("stale_total.csv", "“3780, 1608” in row 152", "skip", "150 patches with 3,807 hosts"),
        ("north_is_a_patch.csv", "“N” in row 14", "keep", "13 patches with 263 hosts"),
        ("pooled_treatments.csv", "classes of “insecticide”", "only water", "Unstable."),
        ("pooled_treatments.csv", "classes of “insecticide”", "pool", "Stable."),
        ("row_per_species.csv", "same “plant”", "patch", "120 patches with 2,801 hosts"),
        ("all_healthy_notes.tsv", "A missing count", "skip", "59 patches with 1,428 hosts"),
    ],
)
def test_a_table_with_two_readings_waits_for_an_answer(scripts, name, question, answer, result):
    paste(scripts, FILES[name])
    expect(scripts.locator("[data-outcome]")).to_have_count(0)
    scripts.get_by_label(question).select_option(answer)
    assert result in status(scripts)


def test_a_limit_near_one_shows_its_side_and_the_ceiling_is_given(scripts):
    path = FOLDER.with_name("generations") / "stable_at_one.csv"
    fit = ps.fit_stability(**ps.read_counts(path))
    said = paste(scripts, path.read_text())
    assert "0.9995" in said and fit.estimate in said and f"is {fit.ceiling:.2f}." in said


def test_the_menus_choose_columns_and_outlast_an_edit(scripts):
    text = table("", "{i}\t{y}\t{s}")
    paste(scripts, text.replace("\t11\t", "\tx\t"))
    scripts.get_by_label("The parasitised hosts are in").select_option(label="column 2")
    scripts.get_by_label("The other count is in").select_option(label="column 3")
    scripts.get_by_label("That other count is of").select_option("unparasitised")
    assert "Row 6" in status(scripts)
    scripts.locator("textarea").fill(text)
    assert read_rightly(scripts)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
def test_a_file_is_read_in_any_usual_encoding(scripts, encoding):
    text = table("Fläche\thosts\tparasitised", "é{i}\t{n}\t{y}", end="\r\n")
    choose(scripts, text.encode(encoding))
    assert read_rightly(scripts)
    assert scripts.locator("textarea").input_value().endswith("15\t11")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"PK\x03\x04 and so on", "If it is a workbook"),
        (bytes(range(256)) * 4, "not a text file"),
        (b"", "The file is empty"),
        (b"1,0\n" * 20_002, "at most 20,000 rows and 1 MB"),
        (b"x" * 1_000_001, "at most 20,000 rows and 1 MB"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_file_that_is_no_table_or_is_too_large_is_refused(scripts, content, message):
    assert message in choose(scripts, content)
    expect(scripts.locator("textarea")).to_have_value("")


def test_a_huge_paste_never_reaches_the_box(scripts):
    paste(scripts, PLAIN)
    allowed = scripts.locator("textarea").evaluate("""(box) => {
        const clipboardData = new DataTransfer();
        clipboardData.setData("text/plain", "1\\t0\\n".repeat(1e6));
        return box.dispatchEvent(new ClipboardEvent("paste", {clipboardData, cancelable: true}));
    }""")
    assert not allowed
    assert "at most 20,000 rows" in status(scripts)


def test_pasted_markup_stays_text(scripts):
    markup = "<img src=x onerror=alert(1)>"
    paste(scripts, table(f"{markup}\t<b>y</b>", "{n}\t{y}"))
    assert f"“{markup}”" in scripts.locator("option").all_text_contents()
    assert markup in paste(scripts, PLAIN.replace("9,2", f"9,{markup}"))
    expect(scripts.locator("img")).to_have_count(0)


def test_the_page_takes_a_dropped_file_and_the_keyboard_and_keeps_the_counts_to_itself(on_disk):
    visit(on_disk, CALCULATOR)
    expect(on_disk.locator("article")).to_contain_text("Your counts never leave this page")
    stored = "JSON.stringify([location.href, localStorage, sessionStorage, document.cookie])"
    before, requests = on_disk.evaluate(stored), []
    on_disk.on("request", lambda request: requests.append(request.url))
    dropped = """(text) => {
        const transfer = new DataTransfer();
        transfer.items.add(new File([text], "counts.csv"));
        return transfer;
    }"""
    transfer = on_disk.evaluate_handle(dropped, PLAIN)
    on_disk.locator("textarea").dispatch_event("drop", {"dataTransfer": transfer})
    expect(on_disk.locator(".ps-status")).to_contain_text(f"D is {FIT.estimate}")
    expect(on_disk.locator(".ps-calculator svg[role=img]")).to_have_count(2)

    on_disk.locator("textarea").focus()
    for key in ("Tab", "Tab", "Enter"):
        on_disk.keyboard.press(key)
    expect(on_disk.locator(".ps-status")).to_contain_text("These counts are simulated")
    assert (on_disk.evaluate(stored), requests) == (before, [])
