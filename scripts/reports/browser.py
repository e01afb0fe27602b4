"""Opens reports in Chromium, as a phone, a desktop and a printer would, and says what is cut off or unreadable."""

from __future__ import annotations

import shutil
import subprocess
import sys
from pathlib import Path

from playwright.sync_api import Browser, sync_playwright

FAULTS = Path(__file__).with_name("faults.js").read_text(encoding="utf-8")
FLAGS = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]
# The media, width and height in CSS pixels. A4 is less the page's margins, of 15 and 17 mm.
VIEWS = {"phone": ("screen", 360, 740), "desktop": ("screen", 1280, 900), "A4": ("print", 680, 994)}
TALLEST_PICTURE = 16_000  # pixels; Chromium draws no more at once
# It has every fault that the check knows, so that a check which sees nothing fails.
FAULTY = """<!DOCTYPE html><meta name="viewport" content="width=device-width">
<p style="width: 2000px">Wide</p><div style="width: 9px; overflow: auto">Scrolled</div><img src="data:,">
<figure style="height: 3000px"></figure><p style="font-size: 4px">Tiny</p><script>document.title = 1</script>
<svg width="99" height="99"><text y="30">12</text><text x="4" y="32">13</text><text x="95" y="60">14</text></svg>"""
KINDS = {
    "too wide",
    "clipped",
    "broken picture",
    "taller than a page",
    "tiny",
    "script",
    "overlap",
    "off the map",
}


def check(reports: list[Path]) -> int:
    """Prints the faults, and returns 1 if there are any."""
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if not (chromium and shutil.which("pdftoppm")):
        raise SystemExit("This needs chromium and pdftoppm: apt-get install chromium poppler-utils")
    failed = False
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=FLAGS)
        _check_the_check(browser)
        for report in reports:
            faults = [f"{view}: {fault}" for view in VIEWS for fault in _faults(browser, report, view)]
            pages = len(list(report.parent.glob(f"{report.stem}.A4-*.png")))
            print(f"{report.name}: {report.stat().st_size / 1e6:.2f} MB, {pages} pages, {len(faults)} faults")
            print("".join(f"  {fault}\n" for fault in faults), end="", flush=True)
            failed |= bool(faults)
    return int(failed)


def _check_the_check(browser: Browser) -> None:
    page = browser.new_page(viewport={"width": 360, "height": 740}, offline=True)
    page.set_content(FAULTY)
    if unseen := KINDS - {fault.partition(":")[0] for fault in page.evaluate(FAULTS, [360, 740])}:
        raise SystemExit(f"The check is blind to: {', '.join(sorted(unseen))}.")
    page.close()


def _faults(browser: Browser, report: Path, view: str) -> list[str]:
    media, width, height = VIEWS[view]
    page = browser.new_page(viewport={"width": width, "height": height}, offline=True)
    asked: list[str] = []
    page.on("request", lambda request: asked.append(request.url))
    page.emulate_media(media=media)
    page.goto(report.as_uri())
    faults = page.evaluate(FAULTS, [width, height if media == "print" else None])
    faults += [f"needs another file: {url}" for url in asked[1:] if not url.startswith("data:")]
    if media == "print":
        page.pdf(path=report.with_suffix(".pdf"), prefer_css_page_size=True)
        for old in report.parent.glob(f"{report.stem}.A4-*.png"):
            old.unlink()
        pictures = report.with_suffix(".A4")
        subprocess.run(["pdftoppm", "-png", "-r", "70", report.with_suffix(".pdf"), pictures], check=True)
    elif view == "phone":
        length = page.evaluate("document.documentElement.scrollHeight")
        for old in report.parent.glob(f"{report.stem}.phone-*.png"):
            old.unlink()
        for part, top in enumerate(range(0, length, TALLEST_PICTURE), 1):
            clip = {"x": 0, "y": top, "width": width, "height": min(TALLEST_PICTURE, length - top)}
            page.screenshot(path=report.with_suffix(f".phone-{part}.png"), full_page=True, clip=clip)
    page.close()
    return list(dict.fromkeys(faults))


if __name__ == "__main__":
    sys.exit(check([Path(file).resolve() for file in sys.argv[1:]]))
