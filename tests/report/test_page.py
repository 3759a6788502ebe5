"""In a real browser, from disk."""

import html
import json
import os
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from urllib.parse import unquote, urlsplit

import pandas as pd
import pytest

BROWSER = shutil.which("chromium") or shutil.which("chromium-browser")
pytestmark = pytest.mark.skipif(not BROWSER, reason="chromium is not on PATH")
FLAGS = (
    "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking "
    "--disable-component-update --disable-sync --virtual-time-budget=5000 --dump-dom"
)
DESKTOP, PHONE = (1280, 720), (360, 640)
REFERENCE = Path(__file__).parents[2] / "results/reference"
STUDIES = sorted(path.parent.name for path in REFERENCE.glob("*/run.json"))


def evaluate(page, script, size=DESKTOP, query=""):
    """What this function body returns once the page has loaded, in a frame of this size.

    A browser's window is never as narrow as a phone.
    """
    with tempfile.TemporaryDirectory() as folder:
        probe, frame = Path(folder, "probe.html"), Path(folder, "frame.html")
        watch = "var problems = []; alert = onerror = m => problems.push(String(m))"
        base = f'<head><base href="{page.as_uri()}"><script>{watch}</script>'
        report = f"parent.postMessage(JSON.stringify([problems, (() => {{{script}}})()]), '*')"
        text = page.read_text().replace("<head>", base, 1)
        probe.write_text(f"{text}<script>onload = () => {report}</script>")
        frame.write_text(
            "<script>onmessage = event => { document.body.dataset.found = event.data }</script>"
            f"<iframe src='probe.html{query}' width={size[0]} height={size[1]}></iframe>"
        )
        flags = [*FLAGS.split(), f"--user-data-dir={folder}/browser"]
        flags += ["--no-sandbox"] * (os.geteuid() == 0)
        printed = subprocess.check_output(
            [BROWSER, *flags, frame.as_uri()], stderr=subprocess.DEVNULL, text=True, timeout=120
        )
    problems, found = json.loads(html.unescape(re.search('data-found="(.*?)"', printed)[1]))
    assert problems == []
    return found


def test_the_page_shows_text_as_text_and_its_tables_sort_filter_and_turn(run):
    found = evaluate(
        run / "index.html",
        """
        const all = (what, within = document) => [...within.querySelectorAll(what)];
        const grid = document.querySelector("#failures ~ .grid");
        const column = all("th", grid).findIndex(head => head.textContent == "case");
        const cases = () => all("tbody tr", grid).map(row => row.cells[column].textContent);
        const found = {
          title: document.querySelector("h1").textContent,
          first: document.querySelector("h2").textContent,
          injected: all("main i, main u, td b, main img[src=x]").length,
          images: all("img").map(image => image.naturalWidth > 0),
          addresses: all("[src], [href]").map(node => node.src || node.href),
          words: grid.textContent.includes("=HYPERLINK(1) <b>[red]solved"),
          page: cases().length,
        };
        all("button", grid).find(button => button.textContent == "next").click();
        found.rest = cases().length;
        all("th", grid)[column].click();
        found.sorted = cases()[0];
        const filter = grid.querySelector("input");
        filter.value = "LIES 0.983";
        filter.dispatchEvent(new Event("input"));
        found.filtered = cases();
        return found;
        """,
    )
    assert found.pop("title") == "<script>alert(1)</script> 100% $x^$ & [bold]é|☃"
    assert {address.split(":")[0] for address in found.pop("addresses")} == {"file", "data"}
    assert found.pop("rest") >= 10
    assert found == {
        "first": "The answer",
        "injected": 0,
        "images": [True] * len(list(run.glob("figures/*.png"))),
        "words": True,
        "page": 50,
        "sorted": "h = 0.01",
        "filtered": ["h = 0.983"],
    }


def test_the_front_page_links_to_each_run(run, here, cli):
    other = shutil.copytree(run, here / "other #1")
    cli("report", run, other)
    links = evaluate(here / "index.html", "return [...document.links].map(link => link.href)")
    assert {(folder / "index.html").as_uri() for folder in (run, other)} <= set(links)


def test_a_figure_left_out_of_a_copy_is_explained(run):
    next(run.glob("figures/*.png")).unlink()
    script = 'return [document.images.length, document.querySelectorAll(".missing").length]'
    assert evaluate(run / "index.html", script) == [len(list(run.glob("figures/*.png"))), 1]


def test_failures_are_filtered_by_the_address_and_counted_as_in_the_rows(run):
    found = evaluate(
        run / "index.html",
        """
        const grid = document.querySelector("#failures ~ .grid");
        const count = () => grid.querySelector(".tools span").textContent.match(/of (\\d+)/)[1];
        const menu = grid.querySelector("select[name=verdict]");
        menu.value = "wrong";
        menu.dispatchEvent(new Event("change"));
        const found = [count(), location.search];
        history.replaceState(null, "", location.href.split("?")[0]);
        dispatchEvent(new Event("popstate"));
        const anchors = [...document.querySelectorAll("[id]")].map(node => node.id);
        return [...found, menu.value, anchors.length == new Set(anchors).size];
        """,
    )
    wrong = (pd.read_csv(run / "results.csv").verdict == "wrong").sum()
    assert found == [str(wrong), "?failures.verdict=wrong", "", True]


@pytest.mark.parametrize("size", [DESKTOP, PHONE])
@pytest.mark.parametrize("study", ["", "lennartson", "mehrmann"])
def test_the_answer_is_on_the_first_screen_and_nothing_sticks_out(study, size):
    found = evaluate(
        REFERENCE / study / "index.html",
        """
        const all = what => [...document.querySelectorAll(what)], page = document.documentElement;
        const isNamed = node => node.id || node.closest(".grid").previousElementSibling.id;
        return {
          width: innerWidth,
          sticks_out: page.scrollWidth > page.clientWidth,
          answer_is_seen: all(".answer li")[0].getBoundingClientRect().top < innerHeight - 60,
          unanchored: all("figure, tr:has(.verdict), [data-key]:not([data-key=failures])")
            .filter(node => !isNamed(node)).length,
          without_pdf_or_data: all("figure").filter(figure =>
            ["pdf", "csv"].some(end => !figure.querySelector(`[href$='.${end}']`))).length,
          folded_against: all("details .not-reproduced").length,
        };
        """,
        size,
    )
    assert found == {
        "width": size[0],
        "sticks_out": False,
        "answer_is_seen": True,
        "unanchored": 0,
        "without_pdf_or_data": 0,
        "folded_against": 0,
    }


READ = """
    const all = (what, within = document) => [...within.querySelectorAll(what)];
    const texts = (what, within) => all(what, within).map(node => node.textContent.trim());
    const found = {text: document.body.innerText, tables: {}, failures: {}};
    for (const grid of all("[data-key]")) {
      found.tables[grid.dataset.key] = all("tr", grid).map(row => texts("th, td", row));
    }
    for (const menu of all("[data-key=failures] select")) {
      for (const option of [...menu.options].reverse()) {
        menu.value = option.value;
        menu.dispatchEvent(new Event("change"));
        const count = document.querySelector("[data-key=failures] .tools span").textContent;
        found.failures[`${menu.name}=${option.value}`] = Number(count.match(/of (\\d+)/)[1]);
      }
    }
    return found;
"""
UNSOLVED = ["suboptimal", "impossible", "violated", "no-answer"]


def rows_of(study):
    return pd.read_csv(REFERENCE / study / "results.csv", low_memory=False).assign(study=study)


def shown_table(found, key):
    header, *lines = found["tables"][key]
    return pd.DataFrame(lines, columns=header).set_index(header[0])


def false_optima(rows):
    return rows[(rows.status == "optimal") & rows.sdp_verdict.isin(UNSOLVED[:3])]


def check_the_summary(text, rows):
    wrong = rows[rows.verdict == "wrong"]
    (line,) = (line for line in text.splitlines() if line.startswith(f"Of {len(rows):,} rows, "))
    line, _, blamed = re.sub(r"(?<=\d),(?=\d)", "", line).partition("The solvers gave")
    assert int((blamed or "0").split()[0]) == len(false_optima(rows))
    counts, _, causes = line.partition("causes")
    expected = [
        len(rows),
        len(wrong),
    ]
    assert [*map(int, re.findall(r"\d+", counts))] == [*expected, sum(rows.verdict == "no-answer")]
    named = {word: int(count) for word, count in re.findall(r"(\w+) (\d+)", causes)}
    if rows.sdp_verdict.notna().any():
        assert named == wrong.cause.fillna("traced").value_counts().to_dict()


def check_the_scoreboard(found, prefix, rows):
    """The common problems are those that every solver of the ranking met."""
    rows, board = rows.dropna(subset="solver"), shown_table(found, f"{prefix}-solvers")
    assert board["rows"].astype(int).to_dict() == rows.solver.value_counts().to_dict()
    counts = false_optima(rows).solver.value_counts()
    assert all(int(count) == counts.get(name, 0) for name, count in board["false optima"].items())
    is_decided = rows.proof_status.isin(["optimal", "plateau", "infeasible", "unbounded"])
    rows, problem = rows[is_decided], ["study", "experiment", "case", "method"]
    compared = shown_table(found, f"{prefix}-ranking").index
    common = rows[rows.solver.isin(compared)]
    common = common[common.groupby(problem).solver.transform("size") == len(compared)]
    problems = common.drop_duplicates(problem)
    assert f"the {len(problems):,} problems that all these solvers met" in found["text"]
    for _, line in board.loc[compared].iterrows():
        shares = [float(line[f"% to 1e-{digits}"]) for digits in (2, 4, 6, 8)]
        assert shares == sorted(shares, reverse=True) and shares[0] >= float(line["% solved"]) - 1
    assert board["% solved"][compared].equals(shown_table(found, f"{prefix}-ranking")["% solved"])


@pytest.mark.parametrize("study", STUDIES)
def test_the_counts_of_a_runs_page_are_those_of_its_rows(study):
    found, rows = evaluate(REFERENCE / study / "index.html", READ), rows_of(study)
    check_the_summary(found["text"], rows)
    failed = rows[rows.verdict.isin(["wrong", "no-answer"]) | rows.sdp_verdict.isin(UNSOLVED)]
    assert found["failures"] or len(failed) == len(found["tables"]["failures"]) - 1
    failed = failed.assign(false_optimum=failed.index.isin(false_optima(rows).index))
    failed["false_optimum"] = failed.false_optimum.map({True: "yes", False: ""})
    for chosen, count in found["failures"].items():
        name, _, value = chosen.partition("=")
        assert count == ((failed[name] == value).sum() if value else len(failed)), chosen
    if "scoreboard-ranking" in found["tables"]:
        check_the_scoreboard(found, "scoreboard", rows)
    for name, own in rows.groupby("experiment"):
        if "rows of" in found["tables"].get(f"{name}-causes", [[]])[0]:
            causes = shown_table(found, f"{name}-causes").astype(int).sum().to_dict()
            assert causes == own.cause.value_counts().to_dict(), name


def test_the_counts_of_the_front_page_are_those_of_the_rows():
    found, every = evaluate(REFERENCE / "index.html", READ), [*map(rows_of, STUDIES)]
    for rows in every:
        check_the_summary(found["text"], rows)
    check_the_scoreboard(found, "overall", pd.concat(every, ignore_index=True))


def test_the_commands_of_a_failure_give_that_failure_again(write, cli, here, undrawn):
    config = """
        experiments:
          it's:
            kind: norm
            plant: {tf: 1/(s^2 + s + 1), dt: 0}
            solvers: [{name: clarabel, label: hasty one, options: {max_iter: 2}}]
        """
    cli("run", write("my configs/own.yaml", config), "--out", "run")
    commands = evaluate(
        here / "run/index.html",
        """
        document.querySelector("[data-key=failures] td button").click();
        const button = document.querySelector("[data-key=failures] td button");
        return button.closest("tr").nextElementSibling.querySelector(".command").textContent;
        """,
    )
    script = f'hinfbench() {{ "{sys.executable}" -m hinfbench "$@"; }}\n{commands}'
    printed = subprocess.check_output(["bash", "-ec", script], text=True)
    row = pd.read_csv(here / "run/results.csv").iloc[0]
    (line,) = (line.split() for line in printed.splitlines() if line.startswith("clarabel"))
    assert row.sdp_verdict != "solved" and (line[1], line[3]) == (row.status, row.sdp_verdict)
    assert float(line[2]) == pytest.approx(row.value if row.value > 0 else row.sdp_value, 1e-6)


def test_a_table_with_a_papers_values_cannot_be_sorted():
    script = """
        return [...document.querySelectorAll("[data-key*=table]")].map(grid =>
          [grid.dataset.key, grid.querySelectorAll("th button").length]);
        """
    found = dict(evaluate(REFERENCE / "hagiwara/index.html", script))
    assert found and not any(found.values()), found


@pytest.mark.parametrize("page", ["", "lennartson"])
def test_a_count_of_false_optima_leads_to_exactly_that_list(page):
    script = """
        const links = [...document.querySelectorAll("a[href*=false_optimum]")];
        return links.map(link => [link.href, link.textContent]);
        """
    links = evaluate(REFERENCE / page / "index.html", script)
    assert len(links) > 3
    for address, text in links[:: len(links) // 3]:
        parts = urlsplit(address)
        count = "return document.querySelector('[data-key=failures] .tools span').textContent"
        shown = evaluate(Path(unquote(parts.path)), count, query=f"?{parts.query}")
        assert f"of {text.split()[0].replace(',', '')} rows" in shown


def test_every_link_within_a_page_has_its_place_and_focus_shows():
    found = evaluate(
        REFERENCE / "lennartson/index.html",
        """
        const places = [...document.querySelectorAll("a[href^='#']")].map(a => a.hash.slice(1));
        const button = document.querySelector("[data-key=failures] td button");
        button.focus({focusVisible: true});
        const board = document.querySelector("[data-key=scoreboard-solvers] .scroll");
        return [
          places.filter(place => !document.getElementById(decodeURIComponent(place))),
          places.some(place => place.startsWith("claim-")),
          !button.matches(":focus-visible") || getComputedStyle(button).outlineStyle == "solid",
          board.scrollHeight <= board.clientHeight,
        ];
        """,
    )
    assert found == [[], True, True, True]


@pytest.mark.parametrize("study", STUDIES)
def test_each_study_opens_with_three_sentences_and_each_figure_has_its_points(study):
    page = (REFERENCE / study / "index.html").read_text()
    assert page.count('<li class="conclusion">') == 3
    for figure in (REFERENCE / study).glob("figures/*.png"):
        assert {"panel", "x"} <= set(pd.read_csv(figure.with_suffix(".csv")))
