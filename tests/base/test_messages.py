"""The catalogue: both languages have every key with the same facts, and the source uses them so."""

import ast
import copy
import json
import pickle
import re
from pathlib import Path
from string import Formatter

import pytest

import stabler
from stabler.base.messages import PHRASES, Message, counted, duration, joined, listed, phrases_in

FILES = sorted({path.stem for path in PHRASES.glob("*/*.toml")})
SOURCES = sorted(Path(stabler.__file__).parent.rglob("*.py"))


def facts_of(phrase):
    """A plural is chosen by `n`, whether or not it shows the number."""
    patterns = [phrase] if isinstance(phrase, str) else [*phrase, "{n}"]
    fields = (field for pattern in patterns for _, field, _, _ in Formatter().parse(pattern))
    return {re.split(r"[.\[]", field)[0] for field in fields if field}


def without_plural(phrase):
    return facts_of(phrase if isinstance(phrase, str) else " ".join(phrase))


@pytest.mark.parametrize("file", FILES)
def test_both_languages_have_every_key_with_the_same_facts(file):
    english, japanese = phrases_in(file, "en"), phrases_in(file, "ja")
    assert english.keys() == japanese.keys()
    differing = [key for key in english if without_plural(english[key]) != facts_of(japanese[key])]
    assert not differing


def test_each_message_in_the_source_has_its_phrase_and_gives_its_facts():
    wrong = []
    for path in SOURCES:
        for call in ast.walk(ast.parse(path.read_text("utf-8"))):
            if not (isinstance(call, ast.Call) and getattr(call.func, "id", "") == "Message"):
                continue
            key, given = call.args[0], {keyword.arg for keyword in call.keywords}
            if isinstance(key, ast.Constant):
                phrase = phrases_in(key.value.partition(".")[0], "en").get(key.value)
                if phrase is None or (None not in given and given != facts_of(phrase)):
                    wrong.append(f"{path.name}:{call.lineno} {key.value}")
    assert not wrong


@pytest.mark.parametrize(
    ("message", "english", "japanese"),
    [
        (listed([]), "", ""),
        (listed("A"), "A", "A"),
        (listed("ABC"), "A, B and C", "A、B、C"),
        (listed("ABC", "or"), "A, B or C", "A、BまたはC"),
        (listed("ABCDE", most=3), "A, B and 3 more", "A、B ほか3件"),
        (counted(1, "duty"), "1 duty", "1運用"),
        (counted(1200, "vehicle"), "1,200 vehicles", "1,200編成"),
        (duration(3725), "1 h 2 min 5 s", "1時間2分5秒"),
        (duration(0), "0 min", "0分"),
        (joined([counted(2, "day"), "", "{x}"], "comma"), "2 days, {x}", "2日、{x}"),
    ],
)
def test_a_message_is_its_english_and_keeps_its_japanese_when_copied(message, english, japanese):
    assert json.loads(json.dumps(message)) == message == english
    for kept in (message, copy.deepcopy(message), pickle.loads(pickle.dumps(message))):
        assert isinstance(kept, Message)
        assert kept.worded("ja") == japanese
