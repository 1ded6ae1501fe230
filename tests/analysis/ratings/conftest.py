import pytest

from analysis import ReadOptions, read_ratings


@pytest.fixture
def read(tmp_path):
    def read(text, name="r.csv", codec="utf-8", **options):
        (tmp_path / name).write_bytes(text.encode(codec))
        read.notes = []
        return read_ratings(
            tmp_path / name, options=ReadOptions(**options), notify=read.notes.append
        )

    return read
