"""The pages without sound."""

from collections.abc import Callable

from PySide6.QtCore import Signal
from PySide6.QtGui import QTextCursor, QTextDocument
from PySide6.QtWidgets import (
    QCheckBox,
    QComboBox,
    QLineEdit,
    QTextBrowser,
    QWidget,
)

from listening_test.presentation import question_caption
from listening_test.widgets import Item, card, column, named, row, scrolling, text
from protocols.sitting.session import Session
from protocols.study.model import Question
from protocols.study.tasks import MAX_NAME_LENGTH
from protocols.study.words import Words


class PageView(QWidget):
    changed = Signal()
    refused = Signal()
    """The listener tried something for which the page is not ready."""
    next_word = "next"
    """This key of `Words` gives the Next button's caption."""
    first_focus: QWidget | None = None

    def missing(self) -> str:
        """Returns what the page itself needs, beyond what the session does."""
        return ""

    def poll(self) -> None:
        """The window calls this many times a second."""

    def leave(self) -> None:
        """The window calls this before the page goes."""

    def discard(self) -> None:
        self.hide()
        self.deleteLater()


class CardPage(PageView):
    def lay_out(self, title: str, *items: Item, tall: bool = False) -> None:
        panel = card(column(text(title, "title"), *items, spacing=14), margin=28)
        panel.setMaximumWidth(900 if tall else 620)
        centred = row(None, (panel, 100), None)
        self.setLayout(column(centred) if tall else column(None, centred, None))


def markdown_view(markdown: str, name: str) -> QTextBrowser:
    browser = named(QTextBrowser(), name)
    browser.setOpenLinks(False)
    features = QTextDocument.MarkdownFeature
    document = browser.document()
    document.setMarkdown(markdown, features.MarkdownDialectGitHub | features.MarkdownNoHTML)
    document.setDocumentMargin(0)
    document.setIndentWidth(24)
    block = document.begin()
    while block.isValid():
        style = block.blockFormat()
        style.setTopMargin(14 if style.headingLevel() else 0)
        style.setBottomMargin(6)
        QTextCursor(block).setBlockFormat(style)
        block = block.next()
    # Setting the text has left the cursor at its end, to which the focus would scroll.
    browser.moveCursor(QTextCursor.MoveOperation.Start)
    return browser


class MessagePage(CardPage):
    def __init__(self, title: str, message: str, next_word: str) -> None:
        super().__init__()
        self.next_word = next_word
        self.lay_out(title, text(message))


class SignInPage(CardPage):
    next_word = "start"

    def __init__(self, words: Words, advice: str) -> None:
        """`advice` says what a listener needs, and how long the test takes."""
        super().__init__()
        self._words = words
        self.subject = self.first_focus = QLineEdit(maxLength=MAX_NAME_LENGTH)
        self.subject.setAccessibleName(words.say("listener_id"))
        self.subject.setPlaceholderText(words.say("listener_id"))
        self.subject.textChanged.connect(self.changed)
        needs = text(advice, "notice")
        needs.setMargin(10)
        self.lay_out(words.say("welcome"), needs, text(words.say("sign_in")), self.subject)

    def missing(self) -> str:
        return "" if self.subject.text().strip() else self._words.say("id_missing")


class ReadingPage(CardPage):
    def __init__(self, title: str, markdown: str) -> None:
        super().__init__()
        self.first_focus = markdown_view(markdown, title)
        self.lay_out(title, (self.first_focus, 1), tall=True)


class ConsentPage(CardPage):
    def __init__(self, markdown: str, words: Words) -> None:
        super().__init__()
        self._words, title = words, words.say("consent")
        caption = words.with_key("agree", "key_space").replace("&", "&&")
        self.agreed = self.first_focus = QCheckBox(caption)
        self.agreed.toggled.connect(self.changed)
        self.lay_out(title, (markdown_view(markdown, title), 1), self.agreed, tall=True)

    def missing(self) -> str:
        return "" if self.agreed.isChecked() else self._words.say("consent_missing")


class QuestionnairePage(CardPage):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        questions, words = session.sitting.questions, session.sitting.study.words
        title = words.say("later_questions" if session.page.task else "questionnaire")
        self.fields = {question.name: self._field(question) for question in questions}
        self.first_focus = self.fields[questions[0].name]
        items = [
            column(text(question_caption(each, words)), self.fields[each.name], spacing=4)
            for each in questions
        ]
        if len(items) < 5:
            self.lay_out(title, *items)
        else:
            self.lay_out(
                title,
                (scrolling(column(*items, None, spacing=14)), 1),
                tall=True,
            )

    def _field(self, question: Question) -> QWidget:
        def save(answer: str) -> None:
            self._session.answer(question.name, answer)
            self.changed.emit()

        answer = self._session.sitting.answers.get(question.name, "")
        field: QComboBox | QLineEdit
        if question.choices:
            field = QComboBox(placeholderText=self._session.sitting.study.words.say("choose"))
            field.addItems([*question.choices, *([] if question.required else [""])])
            field.setCurrentIndex(field.findText(answer) if answer else -1)
            field.currentTextChanged.connect(save)
        else:
            field = QLineEdit(answer, maxLength=2000)
            field.textChanged.connect(save)
        return named(field, question.question or question.name)


class PausePage(CardPage):
    """Covers the test while something must be mended. `retry` raises until it is."""

    next_word = "try_again"

    def __init__(
        self, title: str, message: str, retry: Callable[[], None], *extras: QWidget
    ) -> None:
        super().__init__()
        self.retry = retry
        self.message = text(message)
        self.lay_out(title, self.message, *extras)
