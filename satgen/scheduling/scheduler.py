"""The scheduler: starts, supervises and stops the tasks of a problem, by that problem's policy."""

from __future__ import annotations

import atexit
import threading
import time
from collections.abc import Callable, Iterable

from satgen.errors import LimitReached, MemoryLimit, ModelFault, TimeLimit
from satgen.limits import Limits, Progress, clock
from satgen.scheduling.cores import Cores
from satgen.scheduling.problem import Problem
from satgen.scheduling.task import THREAD_NAME, Cancelled, Task, TaskLimits
from satgen.scheduling.technique import Technique
from satgen.scheduling.wakeup import Wakeup

_SECONDS_BETWEEN_LOOKS = 0.02
_SECONDS_TO_STOP = 0.15
_SECONDS_AT_EXIT = 2.0

Key = tuple[Problem, Technique]


class Scheduler:
    """Runs the techniques of a problem, and of all that are derived from it."""

    def __init__(self, root: Problem, limits: Limits, cores: int) -> None:
        self._root, self._limits, self._cores = root, limits, Cores(cores, root.policy.time_slice)
        self._running: dict[Key, tuple[Task, threading.Thread]] = {}
        self._seen: dict[Key, int] = {}  # the arrivals of queries up to which a technique has seen them
        self._retired: set[Key] = set()  # never to be started again
        self._changed = Wakeup()
        self._fault: ModelFault | None = None
        self._fatal: BaseException | None = None
        self._began = self._progressed_at = clock()
        self._versions = 0
        self.failure: LimitReached | None = None  # why the state space is out of reach

    def notify(self) -> None:
        self._changed.signal()

    def run(self, is_done: Callable[[], bool]) -> None:
        """Until `is_done`, which runs in this thread, or until no technique is left. Raises at a timeout.

        A fault of the model that a task has met is raised in any case.
        """
        patient = True
        try:
            while not is_done() and self._supervise():
                self._changed.wait(_SECONDS_BETWEEN_LOOKS)
        except (TimeLimit, MemoryLimit) as error:
            raise type(error)(
                _with_progress(str(error), (task for task, _ in self._running.values()))
            ) from None
        except KeyboardInterrupt:
            patient = False
            raise
        finally:
            self._stop_all(patient)
            if self._fault and patient:
                raise self._fault from None

    def _supervise(self) -> bool:
        """Collects ended tasks, cancels needless ones and starts new ones. False once there are none left."""
        for key, (task, thread) in list(self._running.items()):
            if task.ended:
                thread.join()
                del self._running[key]
        if self._fatal:
            raise self._fatal
        if self._fault:
            return False
        tasks = [task for task, _ in self._running.values()]
        try:
            self._limits.check()
            if self._limits.on_progress and tasks:
                nodes, held = sum(t.progress.nodes for t in tasks), sum(t.progress.bytes for t in tasks)
                self._limits.on_progress(Progress(nodes, held))
        except MemoryLimit as error:
            if tasks:
                self._cancel(
                    max(tasks, key=lambda t: (t.progress.bytes, t.seconds)), error.with_traceback(None)
                )
        with self._root.lock:  # a query that is being replaced must not look closed
            due = [key for key in self._keys() if key not in self._running and self._has_new_queries(*key)]
            self._cancel_needless(tasks, due)
        for key in sorted(due, key=lambda key: key[1].delay):
            if self._is_time_for(*key):
                self._admit(key)
        new = [(task, thread) for task, thread in self._running.values() if thread.ident is None]
        for _, thread in sorted(new, key=lambda each: each[0].due):  # the first finds a core free
            thread.start()
        return bool(self._running or due)

    def _keys(self) -> list[Key]:
        return [(problem, technique) for problem in self._root.family for technique in problem.techniques]

    def _has_new_queries(self, problem: Problem, technique: Technique) -> bool:
        key = problem, technique
        if key in self._retired or not _is_wanted(problem, technique):
            return False
        return problem.arrivals_for(technique) > self._seen.get(key, 0)

    def _is_time_for(self, problem: Problem, technique: Technique) -> bool:
        """Delays run on processor time too, so that a busy machine gives the same answers as an idle one."""
        if not any(task.technique.needs_finite_space for task, _ in self._running.values()):
            return True
        policy = problem.policy
        factor = min(1 + problem.size / policy.size_that_doubles_delays, policy.most_delay_factor)
        return min(clock() - self._began, self._cores.seconds) >= technique.delay * factor

    def _cancel_needless(self, tasks: list[Task], due: list[Key]) -> None:
        """Cancels tasks without work, and searches that stop answering when no state space is in sight."""
        versions = sum(problem.version for problem in self._root.family)
        may_get_space = any(key[1].needs_finite_space for key in (*self._running, *due))
        out_of_reach = self.failure or any(problem.unbounded for problem in self._root.family)
        if may_get_space or not out_of_reach or versions != self._versions:
            self._progressed_at, self._versions = clock(), versions
        factor = self._root.policy.patience_under_timeout if self._limits.timeout else 1
        in_vain = (clock() - self._progressed_at) / factor
        for task in tasks:
            if not may_get_space:
                task.wake()
            if not _is_wanted(task.problem, task.technique):
                self._cancel(task, Cancelled())
            elif not task.technique.needs_finite_space and in_vain > task.technique.patience:
                self._retired.add((task.problem, task.technique))
                self._cancel(task, Cancelled())

    def _cancel(self, task: Task, reason: BaseException) -> None:
        task.stop = task.stop or reason
        task.wake()

    def _admit(self, key: Key) -> None:
        problem, technique = key
        began, arrivals = clock(), problem.arrivals_for(technique)
        if applies := technique.applies(problem):
            technique.load()
        self._began += clock() - began  # imports do not count towards the delays
        if not applies:
            self._seen[key] = arrivals
            self.notify()
            return
        task = Task(technique, problem, self._limits, self._cores)
        if technique.inline:
            task.run()
            self._seen[key] = task.arrivals
            self.notify()
            return
        thread = threading.Thread(target=self._work, args=(task,), name=THREAD_NAME, daemon=True)
        self._running[key] = task, thread

    def _work(self, task: Task) -> None:
        key = task.problem, task.technique
        try:
            with self._cores.held(task):
                task.limits.check()  # the run may have ended while it waited for its first turn
                task.run()
            self._seen[key] = max(task.arrivals, self._seen.get(key, 0))
        except (Cancelled, TimeLimit):
            pass
        except (MemoryLimit, MemoryError) as error:
            self._retired.add(key)
            if task.technique.needs_finite_space or not self.failure:
                # Only its text: in a variable the error would form a cycle, which keeps the task's memory.
                cause = str(error if isinstance(error, MemoryLimit) else self._limits.out_of_memory())
                self.failure = MemoryLimit(_with_progress(cause, [task]))
        except ModelFault as fault:
            self._limits.is_work_over = task.answer_holds_space = True  # its trace is sought afterwards
            self._fault = self._fault or fault
        except BaseException as error:  # it is ignored if the run is over
            self._fatal = self._fatal or error
        finally:
            assert isinstance(task.limits, TaskLimits)
            task.limits.task, task.limits.on_progress = None, self._limits.on_progress
            task.stop, task.ended = None, True
            self._changed.signal()

    def _stop_all(self, patient: bool) -> None:
        """A task that is slow to check its limits ends by itself later, unless its space is needed."""
        for task, _ in self._running.values():
            self._cancel(task, Cancelled())
        self._cores.open_all()
        now = clock if patient else time.monotonic  # `clock` stands still while kernels compile
        due = now() + _SECONDS_TO_STOP
        for task, thread in self._running.values():
            is_needed = patient and (task.answer_holds_space or self._limits.observer is not None)
            while thread.is_alive() and (is_needed or now() < due):
                thread.join(_SECONDS_BETWEEN_LOOKS)
        self._running.clear()


@atexit.register
def _join_remaining_tasks() -> None:
    """Python must not shut down under a thread that is in compiled code."""
    for thread in threading.enumerate():
        if thread.name == THREAD_NAME and thread.is_alive():
            thread.join(_SECONDS_AT_EXIT)


def _is_wanted(problem: Problem, technique: Technique) -> bool:
    return problem.has_work_for(technique) and not (problem.unbounded and technique.needs_finite_space)


def _with_progress(message: str, tasks: Iterable[Task]) -> str:
    """The message, and how far each technique had got."""
    progress = {task.technique.name: task.progress_text for task in tasks if task.progress_text}
    details = "; ".join(f"{name}: {progress_text}" for name, progress_text in progress.items())
    return f"{message} ({details})" if details else message
