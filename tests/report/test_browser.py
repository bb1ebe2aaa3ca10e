"""report.html in Chromium, as a local file."""

import shutil

import pytest

playwright = pytest.importorskip("playwright.sync_api")
CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
pytestmark = pytest.mark.skipif(CHROMIUM is None, reason="no chromium on the PATH")


@pytest.fixture(scope="module")
def opened(folder):
    """The page, and whatever it fetched, raised or asked while it loaded."""
    with playwright.sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=CHROMIUM)
        context = browser.new_context(
            offline=True, permissions=["clipboard-read", "clipboard-write"]
        )
        page, events = context.new_page(), []
        page.on("request", lambda request: events.append(request.url))
        page.on("pageerror", events.append)
        page.on("dialog", lambda dialog: (events.append(dialog.message), dialog.dismiss()))
        page.goto((folder / "report.html").as_uri())
        yield page, events
        browser.close()


def test_it_is_one_file_and_text_stays_text(opened, folder, result):
    page, events = opened
    assert events == [(folder / "report.html").as_uri()]
    assert page.inner_text("h1") == result.paper.title
    assert page.evaluate(
        "document.images.length && [...document.images].every(i => i.naturalWidth)"
    )
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")


def test_mathematics_is_laid_out(opened):
    page, _ = opened
    parts = page.locator(".formula mfrac").first.locator("> *")
    top, bottom = (parts.nth(i).bounding_box() for i in (0, 1))
    assert top["y"] + top["height"] <= bottom["y"] + 1
    assert not any("\\" in words for words in page.locator("math").all_text_contents())


def test_the_filter(opened):
    page, _ = opened

    def visible():
        return {
            item.get_attribute("data-verdict")
            for item in page.locator("[data-verdict]:visible").all()
        }

    page.click("[data-show=vacuous]")
    assert visible() == {"vacuous"}
    page.click("[data-show='']")
    assert visible() == {"verified", "refuted", "vacuous", "unchecked"}


def test_copying_gives_the_latex_without_its_mark(opened):
    page, _ = opened
    assert page.locator(".formula").count() == page.locator(".formula .copy").count()
    page.locator("#finding-3 .copy").last.click()
    playwright.expect(page.locator("#status")).to_have_text("LaTeX copied")
    assert page.evaluate("navigator.clipboard.readText()") == "-r"
