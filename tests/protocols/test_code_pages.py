import os

import pytest

from protocols.support.files import read_text

WORDS = {
    "gbk": "人声 张伟 王芳 李明 歌曲 伴奏 参考 刘洋 陈静 鼓 贝斯 音乐 测试 质量评价 第一首歌",
    "cp1251": "Иван вокал песня Мария Ольга бас тест Дмитрий Сергей эталон Алёна звук",
    "cp949": "김민준 이서연 박지훈 안녕하세요 목소리 음질평가",
    "cp932": "歌声 田中 ボーカル さくら 佐藤 音質評価",
    "cp1253": "Γιώργος φωνή τραγούδι Μαρία Νίκος ποιότητα",
    "cp1252": "Zürich é Søren Größe São déjà l’été Íñigo naïve Åsa “ok” 20°C ação",
}
pytestmark = pytest.mark.skipif(os.name == "nt", reason="Windows takes no language from LC_ALL")


@pytest.fixture
def reread(tmp_path, monkeypatch):
    def reread(text, page, language="C"):
        monkeypatch.setenv("LC_ALL", language)
        (tmp_path / "t.csv").write_bytes(text.encode(page))
        return read_text(tmp_path / "t.csv", limit_mb=1)

    return reread


@pytest.mark.parametrize("page", WORDS)
def test_a_single_word_or_many_are_read_in_their_script(reread, page):
    texts = [f"name,score\n{word},5" for word in (*WORDS[page].split(), WORDS[page])]
    assert [text for text in texts if reread(text, page) != text] == []


@pytest.mark.parametrize(
    ("word", "page", "language"),
    [
        ("보컬", "cp949", "ko_KR.UTF-8"),
        ("Łukasz Wróbel", "cp1250", "pl_PL"),
        ("人聲", "cp950", "zh_TW.UTF-8"),
        ("ИВАН", "cp1251", "ru_RU.UTF-8"),
        ("Zürich", "cp1252", "ru_RU.UTF-8"),
        ("Zürich", "cp1252", "zh_CN.UTF-8"),
        ("песня", "cp1251", "pl_PL.UTF-8"),
    ],
)
def test_the_systems_language_counts_where_it_fits(reread, word, page, language):
    assert reread(f"name\n{word}", page, language) == f"name\n{word}"


@pytest.mark.parametrize(("word", "page"), [("보컬", "cp949"), ("głos", "cp1250"), ("歌", "gbk")])
def test_the_files_that_the_text_names_come_first(reread, tmp_path, word, page):
    (tmp_path / "audio").mkdir()
    (tmp_path / "audio" / f"{word} 1.wav").touch()
    text = f'target = "audio/{word} 1.wav"'
    assert reread(text, page, "ru_RU.UTF-8") == text
