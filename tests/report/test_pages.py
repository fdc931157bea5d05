"""The result page, in headless Chromium."""

import shutil

import pytest

from gpu_sched import Sequencing, SequencingJob, Shift, generate, read, solve, write

COUNT_PIXELS = """([red, green, blue]) => {
  const canvas = document.getElementById("gantt");
  const { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
  return data.filter((_, k) => k % 4 === 0 && data[k] === red && data[k + 1] === green && data[k + 2] === blue).length;
}"""
INK = {"setup": [160, 174, 192], "late": [229, 62, 62], "maintenance": [45, 55, 72], "blocked": [246, 224, 94]}
INK |= {"break": [232, 228, 220], "paused": [128, 90, 213]}


@pytest.fixture(scope="module")
def browser():
    from playwright.sync_api import sync_playwright

    if not (chromium := shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")):
        pytest.skip("Chromium is not installed")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium)


@pytest.fixture
def show(browser, tmp_path):
    """Opens an instance's greedy schedule. An error, a dialog or a request for another file fails the test."""
    page, faults = browser.new_page(offline=True), []
    page.on("pageerror", faults.append)
    page.on("dialog", lambda dialog: faults.append(dialog.dismiss()))
    page.on("request", lambda request: request.url.endswith("plan.html") or faults.append(request.url))

    def open_page(instance):
        write(result := solve(instance, "greedy", backend="cpu"), tmp_path / "plan.html", instance)
        page.goto((tmp_path / "plan.html").as_uri())
        return page, result

    yield open_page
    page.close()
    assert faults == []


@pytest.mark.parametrize(
    ("name", "marks"),
    [
        ("paint-shop.xlsx", {"setup", "late"}),
        ("workshop.xlsx", {"late", "maintenance", "blocked"}),
        ("factory.xlsx", {"setup", "late", "break", "paused"}),
    ],
)
def test_the_chart_shows_what_the_schedule_has(show, examples, name, marks):
    page, result = show(read(examples / name))
    assert {mark for mark, ink in INK.items() if page.evaluate(COUNT_PIXELS, ink) > 20} == marks
    assert all(
        term.replace("_", " ").replace("setup", "changeover") in page.inner_text("body") for term in result.terms
    )


def test_the_page_leads_with_a_planners_answers(browser, cli, tmp_path):
    (tmp_path / "a.csv").write_text(
        "Order,Duration (h),Due,Colour,Customer\nA,4,5,red,North\nB,1,2,blue,South\nC,1,2,blue,East"
    )
    cli("solve", tmp_path / "a.csv", "--with", "setup=0.5", "--generations", 3, "-q", "-o", tmp_path / "plan.html")
    page = browser.new_page()
    page.goto((tmp_path / "plan.html").as_uri())
    assert page.inner_text("p").endswith("tardiness 1 h 30 min, then makespan 6 h 30 min.")
    assert page.locator(".headlines b").all_inner_texts() == [
        "1 of 3 orders late",
        "6 h 30 min",
        "100% full",
        "30 min",
        "No gain",
    ]
    assert page.inner_text("tbody tr").split("\t") == ["A", "5 h", "6 h 30 min", "1 h 30 min", "red", "North"]
    assert "The given order\t8 h\t6 h 30 min\t2" in page.inner_text("body")
    assert "the column 'Customer' is ignored" in page.inner_text("ul")
    assert not page.is_visible(".list table")
    page.evaluate("window.onbeforeprint()")
    assert page.locator(".list tbody tr").last.inner_text().startswith("A\t2 h\t2 h 30 min")
    page.close()


def test_long_names_fit_a_narrow_window(show):
    jobs = [SequencingJob(f"{'order' * 40} {number}", 5, due=6) for number in range(4)]
    page, _ = show(Sequencing(machines=["machine" * 30, "B"], jobs=jobs, objective=[{"tardiness": 1}]))
    page.set_viewport_size({"width": 360, "height": 700})
    page.click(".list summary")
    assert page.evaluate("document.documentElement.scrollWidth") == 360
    assert page.evaluate("fitted(chart.bars[0].job, 80)").startswith("ord")


def test_a_pause_is_told_in_local_time(show):
    fields = {
        "origin": "2026-03-28 20:00",
        "time_unit": "hours",
        "time_zone": "Europe/Berlin",
        "objective": [{"makespan": 1}],
    }
    page, _ = show(
        Sequencing(machines=["M"], jobs=[SequencingJob("A", 6)], shifts=[Shift("daily", "06:00", "22:00")], **fields)
    )
    page.hover("#gantt", position={"x": 200, "y": 40})
    assert page.inner_text("#tip").endswith("end 2026-03-29 10:00\npaused 2026-03-28 22:00 to 2026-03-29 06:00")


def test_picking_a_trade_off_shows_its_schedule(show, examples):
    page, result = show(read(examples / "oven.xlsx"))
    assert f"of {len(result.schedule)} rows" in page.inner_text("#view")
    page.click(f"[data-point='{len(result.archive) - 1}']")
    assert len(result.archive[-1].schedule) < len(result.schedule)
    assert f"of {len(result.archive[-1].schedule)} rows" in page.inner_text("#view")


def test_two_thousand_jobs_can_be_zoomed_and_searched(show):
    page, _ = show(generate("unrelated", jobs=2000, machines=10, families=20))

    def in_view():
        return int(page.inner_text("#view").split()[0])

    assert in_view() == 2000
    page.click("#zoom-in", click_count=3)
    assert 100 < in_view() < 500
    page.fill("#find", "1234")
    assert 0 < in_view() < 200


def test_names_stay_text(show):
    names = ["</script><script>alert(1)</script>", "<img src=x onerror=alert(2)>"]
    jobs = [SequencingJob(name, 5, deadline=6) for name in names]
    page, result = show(Sequencing(machines=["<!--"], jobs=jobs, objective=[{"makespan": 1}]))
    page.hover("#gantt", position={"x": 200, "y": 40})
    assert page.inner_text("#tip").startswith(result.schedule[0].job)
    assert f"{result.schedule[1].job!r} ends 4 after its deadline" in page.inner_text("body")
