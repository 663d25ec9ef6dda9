"""What depends on the operating system, with made-up /proc and /sys/fs/cgroup."""

import os

import pytest

from satgen import platform
from satgen.limits import Limits
from tests.kernels.processes import output_of

GB = 1 << 30


@pytest.fixture
def system(tmp_path, monkeypatch):
    def forget():
        platform._cgroup_memory.cache_clear()
        platform._cgroup_cores.cache_clear()

    def write(files):
        for name, text in files.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(text.format(top=tmp_path))

    monkeypatch.setattr(platform, "PROC", tmp_path / "proc")
    forget()
    yield write
    forget()


def test_a_limit_on_a_cgroup_above_the_own_one_holds(system):
    system(
        {
            "proc/self/cgroup": "0::/slurm/job_7/step_0\n",
            "proc/self/mountinfo": "30 23 0:26 / {top}/cg rw,nosuid shared:4 - cgroup2 cgroup2 rw\n",
            "cg/slurm/job_7/step_0/memory.max": "max\n",
            "cg/slurm/job_7/step_0/cpu.max": "max 100000\n",
            "cg/slurm/job_7/memory.max": f"{GB}\n",
            "cg/slurm/job_7/cpu.max": "50000 100000\n",
            "cg/slurm/job_8/memory.max": "4096\n",
        }
    )
    assert (platform.machine_memory(), platform.available_cores()) == (GB, 1)


@pytest.mark.parametrize(
    ("high", "most", "limit"), [(GB, "max", GB), (GB, GB // 2, GB // 2), ("max", GB, GB)]
)
def test_the_lower_of_memory_high_and_memory_max_holds(system, high, most, limit):
    system(
        {
            "proc/self/cgroup": "0::/user/app\n",
            "proc/self/mountinfo": "30 23 0:26 / {top}/cg rw - cgroup2 cgroup2 rw\n",
            "cg/user/memory.high": f"{high}\n",
            "cg/user/app/memory.max": f"{most}\n",
        }
    )
    assert platform.machine_memory() == limit


@pytest.mark.parametrize(("root", "folder"), [("/", "memory/docker/a"), ("/docker/a", "memory")])
def test_cgroups_of_version_one_on_a_host_and_in_a_container(system, root, folder):
    system(
        {
            "proc/self/cgroup": "4:memory:/docker/a\n2:cpu,cpuacct:/b\n0::/\n",
            "proc/self/mountinfo": f"40 36 0:36 {root} {{top}}/memory rw - cgroup cgroup rw,memory\n"
            "41 36 0:37 / {top}/cpu rw - cgroup cgroup rw,cpu,cpuacct\n",
            f"{folder}/memory.limit_in_bytes": f"{GB // 2}\n",
            "cpu/cpu.cfs_quota_us": "-1\n",
            "cpu/cpu.cfs_period_us": "100000\n",
            "cpu/b/cpu.cfs_quota_us": "100000\n",
            "cpu/b/cpu.cfs_period_us": "100000\n",
        }
    )
    assert (platform.machine_memory(), platform.available_cores()) == (GB // 2, 1)


def test_without_proc_a_past_peak_is_not_present_memory(system):
    assert len(os.urandom(1 << 10) * (1 << 17)) == 128 << 20
    peak = platform.peak_resident_bytes()
    assert platform.resident_bytes() < peak - (64 << 20)
    limits = Limits(memory=peak - (64 << 20))
    limits._memory_checked = -1
    limits.check()


def test_ulimit_d_counts_as_the_machines_memory():
    script = """
        import resource
        from satgen import platform
        resource.setrlimit(resource.RLIMIT_DATA, (1 << 29, 1 << 29))
        print(platform.machine_memory() >> 20, platform.address_space_is_limited())
    """
    assert output_of(script) == "512 True"


def test_on_windows_the_import_ends_in_one_sentence():
    output = output_of("import sys; sys.platform = 'win32'; import satgen")
    assert output.endswith("ImportError: satgen runs on Linux and macOS; on Windows, install it under WSL.")


@pytest.mark.parametrize("then", ["pass", "while True: pass"])
def test_a_ctrl_c_in_a_finaliser_is_raised_again(then):
    script = f"""
        import signal
        from satgen.platform import interrupts_kept
        signal.signal(signal.SIGINT, signal.default_int_handler)
        class Doomed:
            def __del__(self):
                signal.raise_signal(signal.SIGINT)
        try:
            with interrupts_kept():
                Doomed()
                {then}
        except KeyboardInterrupt:
            print("interrupted")
    """
    assert output_of(script) == "interrupted"


def test_an_alarm_that_rings_in_a_finaliser_rings_again():
    script = """
import signal, sys
from satgen.platform import alarm

class Slow:
    def __del__(self):
        signal.raise_signal(signal.SIGALRM)

def stop():
    raise TimeoutError

sys.unraisablehook = lambda dropped: print("shown")
with alarm(1000, stop):
    signal.setitimer(signal.ITIMER_REAL, 0)
    Slow()
    print(signal.getitimer(signal.ITIMER_REAL)[0] > 0)
"""
    assert output_of(script) == "True"


def test_the_highest_address_is_where_pages_are_mapped():
    """In Debian's Python the address of a C function is a low one, that of a stub in the program."""
    pages = platform.map_pages(platform.PAGE)
    platform.libc.munmap(pages, platform.PAGE)
    assert platform.highest_address().bit_length() == pages.bit_length()
