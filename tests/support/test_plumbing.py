import os
import signal

import pytest

from lwm import InputError
from lwm.support import clock as clocks
from lwm.support.clock import Clock
from lwm.support.files import check_writable, replacing, write_text
from lwm.support.text import printable


def test_a_failed_write_leaves_the_old_file_and_no_draft(tmp_path):
    path = tmp_path / "design.json"
    write_text(path, "old")

    def fill_the_disk():
        with replacing(path) as draft:
            draft.write_text("half")
            raise OSError(28, "No space left on device")

    with pytest.raises(InputError, match="No space left"):
        fill_the_disk()
    assert [(each.name, each.read_text()) for each in tmp_path.iterdir()] == [
        ("design.json", "old")
    ]


def test_writing_keeps_a_symbolic_link_and_the_permissions(tmp_path):
    real, link = tmp_path / "real", tmp_path / "link"
    real.write_text("old")
    real.chmod(0o640)
    link.symlink_to(real)
    write_text(link, "new")
    assert (link.is_symlink(), real.read_text(), real.stat().st_mode & 0o777) == (
        True,
        "new",
        0o640,
    )


@pytest.mark.parametrize(
    ("name", "message"), [("no/such.json", "does not exist"), ("", "is a folder")]
)
def test_a_destination_is_checked_with_its_remedy(tmp_path, name, message):
    with pytest.raises(InputError, match=message):
        check_writable(tmp_path / name)


def test_terminal_controls_are_escaped_and_ordinary_text_is_not():
    assert printable("a\x1b[2J\n\u202eb") == r"a\x1b[2J\n\u202eb"
    assert printable("Nîmes → 東京 <b>") == "Nîmes → 東京 <b>"


def test_paused_time_does_not_count(monkeypatch):
    now = [0.0]
    monkeypatch.setattr(clocks.time, "perf_counter", lambda: now[0])
    clock = Clock(10)
    stage = clock.within(3)
    for action, seconds in [("pause", 20), ("pause", 5), ("resume", 5), ("resume", 4)]:
        getattr(clock.stopwatch, action)()
        now[0] += seconds
    assert (clock.elapsed, clock.remaining, clock.expired, stage.expired) == (4, 6, False, True)


def test_the_first_ctrl_c_asks_to_stop_and_the_second_raises():
    clock = Clock()
    with clock.catching_interrupts():
        os.kill(os.getpid(), signal.SIGINT)
        assert clock.stop.wait(5)
        with pytest.raises(KeyboardInterrupt):
            signal.raise_signal(signal.SIGINT)
