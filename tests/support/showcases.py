"""Reading a showcase's folder without a browser."""

import base64
import io
import json
from html.parser import HTMLParser

import soundfile


class Site(HTMLParser):
    """`sounds` has each button's attributes, by the headings of its row and its column."""

    def __init__(self, folder):
        super().__init__()
        self.folder, self.html = folder, (folder / "index.html").read_text("utf-8")
        self.columns, self.rows, self.sounds, self.cautions = [], [], {}, []
        self._column, self._texts, scores = 0, None, []
        self._places = {"col": self.columns, "row": self.rows}
        self._places |= {"caution": self.cautions, "scores": scores, "h1": (title := [])}
        self.feed(self.html)
        self.title, self.cautions = title[0], self.cautions[1:]
        self.kinds = {kind["id"]: kind["choices"] for kind in json.loads(scores[0])}

    def handle_starttag(self, tag, attributes):
        own = dict(attributes)
        key = own.get("scope") or own.get("id") or (own.get("class") if tag == "p" else tag)
        self._texts = self._places.get(key)
        self._column = -1 if tag == "tr" else self._column + (tag == "td")
        if "data-script" in own:
            self.sounds[self.rows[-1], self.columns[self._column]] = own

    def handle_data(self, data):
        if self._texts is not None:
            self._texts.append(data)
        self._texts = None

    def file(self, row, column, kind="script"):
        return self.folder / self.sounds[row, column][f"data-{kind}"]

    def audio(self, row, column):
        flac = base64.b64decode(self.file(row, column).read_text().split('"')[1])
        return soundfile.read(io.BytesIO(flac), always_2d=True)

    def scores(self, kind="rated", choice=0):
        """As they are printed, by the headings of their rows and columns."""
        return {
            (row, column): score[0]
            for row, scores in zip(self.rows, self.kinds[kind][choice]["grid"], strict=True)
            for column, score in zip(self.columns, scores, strict=True)
            if score
        }


def number(text):
    return float(text.replace("−", "-").split()[0])
