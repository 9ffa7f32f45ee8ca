import pickle
import random
import re

from deskbot_teleop.log import Entry
from deskbot_teleop.log.repeats import RepeatCounter

DAY = 24 * 3600


def written(events):
    """The sentences that reach the log, for pairs of a time and a sentence."""
    counter, lines = RepeatCounter(), []
    for now, sentence in events:
        lines += counter.due_counts(now)
        entry = Entry(now, 20, sentence, sentence)
        if counter.admits(entry, now):
            lines.append(entry)
    return [entry.sentence for entry in [*lines, *counter.due_counts(now, early=True)]]


def times_told(lines):
    counts = [re.match(r"Repeated (\d+) more", line) for line in lines]
    return sum(int(count[1]) if count else 1 for count in counts)


def test_a_month_of_two_programs_taking_turns_is_small_and_loses_no_count():
    pauses = random.Random(1)
    now, events = 0, []
    while now < 30 * DAY:
        now += pauses.uniform(5, 120)
        events += [(now, "doorbell.sh is driving."), (now + 3, "glance.py is driving.")]
    lines = written(events)
    assert sum(len(line) + 30 for line in lines) < 200_000
    assert times_told(lines) == len(events)


def test_a_rare_line_is_written_among_common_ones_and_each_time():
    events = [(now, "rare" if now % 1000 == 0 else "common") for now in range(20_000)]
    assert written(events).count("rare") == 20


def test_a_counted_line_is_written_once_more_after_each_rare_one():
    sentences = ["nod", "glance"] * 12 + ["released", "powered"] + ["nod", "glance"] * 3
    lines = written(enumerate(sentences))
    assert lines[20:24] == ["released", "powered", "nod", "glance"]
    assert [line[:21] for line in lines[24:]] == ["Repeated 4 more times"] * 2


def test_programs_get_200_lines_and_then_one_a_minute_and_little_is_kept_of_the_rest():
    counter, lines = RepeatCounter(), []
    for number in range(6000):  # ten a second, for ten minutes
        now = number / 10
        if number % 10 == 0:
            lines += counter.due_counts(now)
        entry = Entry(now, 20, f"line {number}", f"kind {number}", is_programs=True)
        if counter.admits(entry, now):
            lines.append(entry)
    assert len(lines) == 209
    assert len(pickle.dumps(counter)) < 100_000
    assert counter.admits(Entry(600, 30, "a failure", "a failure"), 600)
