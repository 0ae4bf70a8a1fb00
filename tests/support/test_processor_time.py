import subprocess
import sys
import threading
import time

from numba.core.compiler_lock import global_compiler_lock

from lwm.support.processor_time import ProcessorTimer


def work(seconds):
    end = time.thread_time() + seconds
    while time.thread_time() < end:
        pass


def test_other_threads_and_child_processes_count():
    program = "import time\nwhile time.process_time() < 0.1: pass"
    with ProcessorTimer() as timer:
        (thread := threading.Thread(target=work, args=[0.1])).start()
        subprocess.run([sys.executable, "-c", program], check=True)
        thread.join()
    assert timer.seconds >= 0.18


def test_compiling_is_left_out_once_however_it_nests(monkeypatch):
    now = [0]
    for clock in ("thread_time", "process_time"):
        monkeypatch.setattr(time, clock, lambda: now[0])
    with ProcessorTimer() as timer:
        with global_compiler_lock, global_compiler_lock:
            now[0] += 20
        now[0] += 3
    assert timer.seconds == 3


def test_timers_that_share_the_process_give_no_figure():
    with ProcessorTimer() as first, ProcessorTimer() as second:
        pass
    with ProcessorTimer() as third:
        pass
    assert [timer.seconds is None for timer in (first, second, third)] == [True, True, False]
