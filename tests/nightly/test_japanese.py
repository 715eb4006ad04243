"""All that a night or a delay test says can be worded in Japanese, with no English left in it."""

import re

import pytest

import stabler
from stabler.base.messages import worded
from tests.nightly.lines import line_in_groups, log

# Names from the lines, and words that are typed as they are.
AS_TYPED = r"weekday|holiday|inspection|Depot|Halt|Spur|work-done|until|open|max_gap|events"


def english_in(*texts):
    japanese = "\n".join(worded(text, "ja") for text in texts)
    return re.findall(r"[a-z]+ [a-z]+ [a-z]+|Vehicle|Duty", re.sub(AS_TYPED, "", japanese))


@pytest.mark.parametrize(
    "events",
    [
        [],
        ["arrives,19+25,24:30", "arrives,17,15:30", "closed,T3,relaying"],
        ["withdrawn,1", "withdrawn,4,,,open", "withdrawn,5,,,2027-01-20", "withdrawn,6"],
        ["withdrawn,4", "pin-duty,4,07", "pin-track,2,TC", "closed,T3", "pin-track,5,T3"],
    ],
)
def test_two_nights(tonight, events):
    first = tonight(*events)
    for night in (first, tonight(after=first)):
        assert english_in(night.text, *night.notes) == []
        assert english_in(str(night)) != []


def test_a_change_of_plan():
    old = stabler.replan(*line_in_groups(1), date="2027-01-13", events=log("withdrawn,3"))
    night = stabler.replan(*line_in_groups(2), date="2027-01-14", fleet=old.fleet)
    assert "別の計画" in worded(night.notes[0], "ja")
    assert english_in(night.text, *night.notes) == []


def test_a_delay_test(tama, published):
    result = stabler.stress(tama, published, nights=10, incident=True, notice=10)
    assert english_in(result.text) == []
    assert "10夜" in result.text.worded("ja")
