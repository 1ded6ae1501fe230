"""Writing the folder paper/, without losing what somebody has filled in there."""

import hashlib
import json
import shutil
import subprocess
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import count
from pathlib import Path

from analysis.report.document import figure_bytes, plotting
from analysis.report.fonts import letters_without_font
from analysis.report.latex import letter_definitions
from analysis.report.paper import prose
from analysis.report.paper.prose import Sections
from analysis.report.paper.table import Table, table_height_pt, table_in_latex
from analysis.report.paper.word import table_in_word
from analysis.report.standing import Standing
from analysis.report.standing_figure import PAGE_PT, PAPER, draw_standing
from protocols.support.errors import Notify, refuse
from protocols.support.messages import Message
from protocols.support.writing import replacing

FOLDER = "paper"
_RECORD = ".written.json"
_PREAMBLE = r"""% Compile with pdflatex paper, bibtex paper, and pdflatex paper twice more.
\documentclass[twocolumn]{article}
\usepackage{booktabs,graphicx}
\setlength{\textwidth}{178mm}\setlength{\columnsep}{6mm}\setlength{\oddsidemargin}{-8mm}
\setlength{\textheight}{229mm}\setlength{\topmargin}{-13mm}
\setlength{\belowcaptionskip}{4pt}
\renewcommand{\topfraction}{0.9}\renewcommand{\floatpagefraction}{0.7}
\sloppy
"""


@dataclass(frozen=True)
class Part:
    """What one method, or one comparison of measures, gives the paper."""

    name: str
    """Tells its files from those of the first part."""
    title: str
    methods: Sections
    results: str
    table: Table
    table_caption: str
    standing: Standing
    """What the figure shows."""
    figure_caption: str


def check_can_typeset() -> None:
    """Raises `InputError` unless LaTeX is installed."""
    if not (shutil.which("pdflatex") and shutil.which("bibtex")):
        remedy = (
            "Install TeX Live or MiKTeX, or leave out {@typeset} and compile paper.tex elsewhere."
        )
        raise refuse("pdflatex and bibtex were not found.", Message(remedy, code="no_latex"))


def write_paper(
    parts: Sequence[Part],
    folder: Path,
    *,
    title: str,
    typeset: bool,
    notify: Notify,
    further: Mapping[str, str] | None = None,
) -> None:
    """Writes the files for a paper.

    Args:
        parts: The first one's files are table.tex and so on. The others' end in their names.
        folder: The report's, in which paper/ is made.
        title: That of the article in paper.tex.
        typeset: Whether to compile that article to paper.pdf.
        notify: Is told of anything that will not print well, and of edited files that are kept.
        further: The text of further files, by their names.
    """
    endings = ["", *(f"-{part.name}" for part in parts[1:])]
    paragraphs = [text for part in parts for text in (*part.methods.values(), part.results)]
    texts = {
        "methods.md": _markdown("Methods", parts, [part.methods for part in parts]),
        "results.md": _markdown("Results", parts, [_results(part) for part in parts]),
        "references.bib": prose.bibtex(prose.cited_keys(paragraphs)),
        "paper.tex": _article(title, parts, endings),
        **(further or {}),
    }
    files = {name: text.encode() for name, text in texts.items()}
    for part, ending in zip(parts, endings, strict=True):
        files[f"table{ending}.tex"] = table_in_latex(part.table).encode()
        files[f"table{ending}.docx"] = table_in_word(part.table, prose.as_text(part.table_caption))
        with plotting():
            figure = draw_standing(part.standing, PAPER).figure
            for kind in ("pdf", "png"):
                files[f"figure{ending}.{kind}"] = figure_bytes(figure, kind, dpi=300)
        heights = {"table": table_height_pt(part.table), "figure": 72 * figure.get_figheight()}
        for name in (name for name, height in heights.items() if height > 1.2 * PAGE_PT):
            notify(f"The paper's {name}{ending} is taller than a page. It has too many rows.")
    if lacking := letters_without_font(texts["methods.md"] + texts["results.md"] + _labels(parts)):
        notify(
            f"No font on this computer has the letters {lacking}, so the paper shows boxes for "
            "them. Install a font that has them, or give other labels."
        )
    if typeset and (compiled := _typeset(files, notify)):
        files["paper.pdf"] = compiled
    _replace(folder / FOLDER, files, notify)


def _labels(parts: Sequence[Part]) -> str:
    return "".join(
        text for p in parts for text in (*p.table.labels, *(c.heading for c in p.table.columns))
    )


def _results(part: Part) -> Sections:
    return {"": part.results, "Table": part.table_caption, "Figure": part.figure_caption}


def _markdown(heading: str, parts: Sequence[Part], sections: Sequence[Sections]) -> str:
    lines = [f"# {heading}"]
    for part, own in zip(parts, sections, strict=True):
        lines += [f"## {part.title}"] if len(parts) > 1 else []
        lines += [
            (f"**{name}.** " if name else "") + prose.as_markdown(text)
            for name, text in own.items()
        ]
    return "\n\n".join(lines) + "\n"


def _floating(kind: str, *lines: str) -> str:
    return "\n".join([rf"\begin{{{kind}}}[tp]", r"\centering", *lines, rf"\end{{{kind}}}"])


def _article(title: str, parts: Sequence[Part], endings: Sequence[str]) -> str:
    def lines() -> Iterator[str]:
        yield rf"\title{{{prose.as_latex(prose.one_line(title))}}}\author{{}}\date{{}}\maketitle"
        for part, ending in zip(parts, endings, strict=True):
            own = f": {prose.as_latex(part.title)}" if len(parts) > 1 else ""
            yield rf"\section{{Methods{own}}}"
            for name, text in part.methods.items():
                yield rf"\paragraph{{{name}.}} {prose.as_latex(text)}"
            yield rf"\section{{Results{own}}}"
            caption = rf"\caption{{{prose.as_latex(part.table_caption)}}}\label{{tab:{part.name}}}"
            yield _floating("table", caption, rf"\input{{table{ending}}}")
            caption = rf"\caption{{{prose.as_latex(part.figure_caption)}}}\label{{fig:{part.name}}}"
            yield _floating("figure", rf"\includegraphics{{figure{ending}.pdf}}", caption)
            yield (
                rf"Table~\ref{{tab:{part.name}}} and Figure~\ref{{fig:{part.name}}} show the "
                f"results. {prose.as_latex(part.results)}"
            )
        yield r"\bibliographystyle{ieeetr}\bibliography{references}"

    body = "\n\n".join(lines())
    return f"{_PREAMBLE}{letter_definitions(body)}\\begin{{document}}\n{body}\n\\end{{document}}\n"


def _typeset(files: Mapping[str, bytes], notify: Notify) -> bytes | None:
    """A faulty installation of LaTeX must not cost the other files."""
    check_can_typeset()
    latex = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "-no-shell-escape", "paper"]
    with tempfile.TemporaryDirectory() as scratch:
        for name, content in files.items():
            Path(scratch, name).write_bytes(content)
        for step in (latex, ["bibtex", "paper"], latex, latex):
            run = subprocess.run(step, cwd=scratch, capture_output=True, stdin=subprocess.DEVNULL)
            if run.returncode:
                said = "\n".join(run.stdout.decode(errors="replace").splitlines()[-12:])
                words = "{program} could not compile paper.tex, so there is no paper.pdf:\n{said}"
                notify(Message(words, code="not_typeset", program=step[0], said=said))
                return None
        return Path(scratch, "paper.pdf").read_bytes()


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def _replace(folder: Path, files: Mapping[str, bytes], notify: Notify) -> None:
    """Files of an earlier run go, since they would be stale, unless somebody has edited them."""
    written: dict[str, str] = {}
    with suppress(OSError, ValueError, TypeError):
        written = dict(json.loads((folder / _RECORD).read_bytes()))
    digests = {name: _digest(content) for name, content in files.items()}
    sources = [name for name in files if name.endswith((".tex", ".pdf", ".bib"))]
    if "paper.pdf" in written and all(written.get(name) == digests[name] for name in sources):
        # It is still true, so it stays although it was not asked for.
        digests = {"paper.pdf": written["paper.pdf"]} | digests
    record = json.dumps(digests)
    files, stale = {**files, _RECORD: record.encode()}, []
    for path in sorted(folder.glob("[!.]*")) if folder.is_dir() else ():
        old = b""
        with suppress(OSError):
            old = path.read_bytes() if path.name in files or path.name in written else b""
        if written.get(path.name) == _digest(old):
            stale += [] if path.name in digests else [path]
        elif old and path.name != "paper.pdf" and files.get(path.name, old) != old:
            names = (path.with_stem(f"{path.stem}-yours-{n}") for n in count(1))
            copy = next(name for name in names if not name.exists())
            files[copy.name] = old
            notify(f"{path} is written anew. Your version is kept as {copy.name}.")
    for name, content in files.items():
        with replacing(folder / name) as scratch:
            scratch.write_bytes(content)
    for path in stale:
        try:
            path.unlink()
        except OSError:
            notify(f"{path} is from an earlier run, and could not be removed.")
