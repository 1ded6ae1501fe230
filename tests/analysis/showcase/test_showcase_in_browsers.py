"""The showcase in Chromium and Firefox, from a disk and from a server, wide and narrow."""

import shutil
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import numpy as np
import pytest
import soundfile

from analysis.showcase.write import write_showcase
from protocols.study.labels import Labels
from stimuli import prepare_study
from stimuli.demo.panel import simulate_panel
from tests.support.browsers import DOWN, RIGHT
from tests.support.showcases import Site
from tests.support.studies import trial_text, write_study

RATE_HZ, SECONDS = 22_050, 3
TEXTS = {
    "one": "</script><script>window.ran = 1</script>",
    "two": "A & \"B\" 'c' &amp; {{ 1 }}",
    "a": "歌 Ёж <img src=x onerror='window.ran = 1'>",
    "global": "</script><!-- שלום",
}
# The page's context renders into memory, on a clock that the test sets.
OFFLINE = """void (window.AudioContext = class extends OfflineAudioContext {
  constructor({ sampleRate }) { super(1, 4 * sampleRate, sampleRate); window.context = this; }
  get currentTime() { return window.now ?? 0; }
  async resume() {}
})"""
SETTLED = "!document.querySelector('[aria-busy]')"


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("showcase")
    head = 'anchors = []\n[audio]\nnormalize = "none"'
    study = write_study(folder, head, trials="a", seconds=SECONDS)
    study.write_text(study.read_text() + trial_text(folder, "b", ["two"], rate_hz=16_000))
    simulate_panel(prepare_study(study), folder / "results", listeners=2)
    (table := folder / "measures.csv").write_text("trial,condition,sdr,sir\na,one,1,2\n")
    output = folder / "www" / "My Paper #1"
    write_showcase(study, output, labels=Labels(TEXTS), title=TEXTS["one"], measure_table=table)
    site = Site(output)
    site.link = (output / "index.html").as_uri()
    site.sources = {n: soundfile.read(folder / f"a/{n}.wav")[0] for n in ("target", "one", "two")}
    return site


@pytest.fixture(scope="module")
def served(site):
    asked = []

    class Handler(SimpleHTTPRequestHandler):
        def log_request(self, code, size=None):
            asked.append((self.path, int(code)))

    handler = partial(Handler, directory=site.folder.parent)
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, args=[0.02], daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/My%20Paper%20%231/", asked
        server.shutdown()


def seconds(browser):
    return float(browser.value("document.querySelector('#seek').getAttribute('aria-valuenow')"))


@pytest.mark.parametrize("size", [(1280, 800), (360, 700)], ids=["desktop", "phone"])
@pytest.mark.parametrize("place", ["disk", "server"])
def test_it_fits_keeps_text_as_text_and_plays(browser, site, served, place, size):
    (link, asked), by = served, "touch" if size[0] < 600 else "mouse"
    asked.clear()
    browser.resize(*size)
    browser.go(link if place == "server" else site.link)
    assert browser.text("h1") == browser.value("document.title") == TEXTS["one"]
    assert browser.texts("thead th") == ["Mixture", "True source", TEXTS["one"], TEXTS["two"]]
    assert browser.texts("tbody th") == ["Overall", TEXTS["a"], "b"]
    assert browser.texts("#rated option")[0] == TEXTS["global"]
    assert browser.value("document.documentElement.scrollWidth") <= size[0]
    has_names = browser.value("document.querySelector('.sound .name').offsetWidth > 50")
    assert has_names == (by == "touch")
    assert not [path for path, _ in asked if path.endswith(".js")]

    browser.point(".sound", index=2, by=by)
    browser.until("document.querySelector('#seek').getAttribute('aria-valuenow') > 0")
    assert browser.text("#now") == f"{TEXTS['one']} · {TEXTS['a']}"
    score = site.scores()[TEXTS["a"], TEXTS["one"]]
    assert browser.text("#details").startswith(f"{TEXTS['global']}: {score} (95 %")
    browser.point("#play", by=by)
    browser.point("#seek", (0.5, 0.5), by=by)
    assert (seconds(browser), browser.text("#play")) == (SECONDS / 2, "Play")
    browser.until("[...document.querySelectorAll('#picture, [aria-pressed=true] img')]"
                  ".every(image => image.naturalWidth)")  # fmt: skip
    assert browser.value("window.ran") is None
    assert all(code in (200, 304) and path.startswith("/My%20") for path, code in asked)
    assert site.sounds["b", "Mixture"]["data-script"] not in str(asked)


def test_the_table_shows_the_chosen_scores(browser, site):
    browser.go(site.link)
    for kind in ("rated", "measured"):
        for choice in (0, 1):
            browser.value(
                f"(e => (e.selectedIndex = {choice}, e.dispatchEvent(new Event('change'))))"
                f"(document.querySelector('#{kind}'))"
            )
            shown = browser.value(
                "[...document.querySelectorAll('tbody tr')].map(row => [...row.cells].slice(1)"
                f".map(cell => cell.querySelector('.{kind}')?.textContent ?? ''))"
            )
            scores = site.scores(kind, choice)
            assert shown == [[scores.get((r, c), "") for c in site.columns] for r in site.rows]
            assert browser.text(f"#{kind}-meaning") == site.kinds[kind][choice]["meaning"]


def test_a_switch_goes_on_at_the_same_sample_without_a_gap_or_a_click(browser, site):
    browser.resize(1280, 800)
    browser.go(site.link)
    browser.value(OFFLINE)
    # The last two come before the fade between them has ended.
    for now, key in ((0, "2"), (0.7003, "3"), (1.4, RIGHT), (2, "2"), (2.002, "3")):
        browser.value(f"window.now = {now}")
        browser.press(key)
        browser.until(SETTLED)
    output = np.array(browser.value("context.startRendering().then(b => [...b.getChannelData(0)])"))

    target, one, two = site.sources.values()
    steady = slice(5000, 10_000)
    delay = int(np.correlate(output[5000:15_000], target[steady]).argmax())
    assert delay < 0.1 * RATE_HZ
    output = output[delay:]
    for samples, start, end in (
        (target, 0.1, 0.7),
        (one, 0.8, 1.39),
        (two, 1.5, 2),
        (one, 2.1, 2.9),
    ):
        part = slice(round(start * RATE_HZ), round(end * RATE_HZ))
        assert abs(output[part] - samples[part]).max() < 1e-5
    assert abs(output[SECONDS * RATE_HZ :][200:9000] - one[200:9000]).max() < 1e-5
    # Each sample lies between those of the two sounds, and moves over gradually.
    frames = np.flatnonzero(abs(one - target) > 0.02)
    frames = frames[(frames > 0.6 * RATE_HZ) & (frames < 0.8 * RATE_HZ)]
    share = (output[frames] - target[frames]) / (one - target)[frames]
    slope = np.diff(share) / np.diff(frames) * RATE_HZ
    assert slope.min() > -5 and slope.max() < 1 / 0.003
    # In quick succession too, the three gains add up to 1.
    for start in range(round(1.99 * RATE_HZ), round(2.05 * RATE_HZ), 12):
        sounds = np.column_stack([each[start : start + 12] for each in (target, one, two)])
        gains = np.linalg.lstsq(sounds, output[start : start + 12])[0]
        assert gains.sum() == pytest.approx(1, abs=0.15)


def test_keys_the_end_of_a_sound_and_a_missing_file(browser, site, tmp_path):
    copy = Site(shutil.copytree(site.folder, tmp_path / "copy"))
    copy.file("b", "Mixture").unlink()
    browser.go((copy.folder / "index.html").as_uri())
    browser.press("l")
    assert seconds(browser) == 2
    browser.press("j")
    assert seconds(browser) == 0
    browser.press("4")
    browser.press(DOWN)
    browser.until(SETTLED)
    assert browser.text("#now") == f"{TEXTS['two']} · b" and "/ 0:01.0" in browser.text("#time")
    for state in ("Play", "Pause"):
        browser.press(" ")
        assert browser.text("#play") == state
    browser.point("#loop")
    browser.until("document.querySelector('#play').textContent == 'Play'")
    assert seconds(browser) == 0
    browser.press("1")
    browser.until("document.querySelector('#details.failed')")
    assert browser.text("#play") == "Play"
