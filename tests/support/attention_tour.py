"""What a listener is told of gold and trapping items, for the tour of the words."""

from tests.support.wiring import trial

_HEAD = 'attention = true\ntasks = ["quality", { method = "ab" }]'


def attention_guidelines(lab, words=""):
    """The guidelines that a browser gets, with the made items and with a trap of the study's."""
    own = trial("t", 'attention = "trap"\nexpected = { one = 1 }')
    texts = []
    for subject, more in (("made", []), ("own", [own])):
        visitor = lab.visitor(lab.prepare(words + _HEAD, trial(), *more))
        texts.append(str(visitor.begin(subject).page))
    return texts
