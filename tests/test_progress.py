"""What long work writes to a log."""

from itertools import count

from fluhouse import progress


def test_a_log_gets_the_time_left_every_half_minute(monkeypatch, capsys):
    monkeypatch.setattr(progress.time, "monotonic", count(0, 20).__next__)
    assert list(progress.tracked("abcdefgh", 8, "fitting")) == list("abcdefgh")
    assert capsys.readouterr().err.splitlines() == [
        "fitting: 2 of 8, about 2 min left",
        "fitting: 4 of 8, about 80 s left",
        "fitting: 6 of 8, about 40 s left",
    ]
