"""A task that is slow to check its limits ends a little after its run."""

import threading

from satgen.scheduling.task import THREAD_NAME


def await_tasks():
    for thread in threading.enumerate():
        if thread.name == THREAD_NAME:
            thread.join()
