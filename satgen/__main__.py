"""The start and end of the `satgen` process. Signals are taken over before anything slow is imported."""

import gc
import os
import sys

_LEAVE_AT_ONCE = (["count"], ["check"], ["measure"])


def run() -> None:
    # Imports and large models make millions of objects without cycles, which Python would search repeatedly.
    gc.set_threshold(200_000, 20, 50)
    try:
        from satgen.platform import ended_by_signals

        with ended_by_signals():
            from satgen.cli.main import main

            main()
    except KeyboardInterrupt:
        _leave(130)
    except SystemExit as end:
        _leave(end.code)
    except Exception as error:  # outside any command, as in a broken installation
        from satgen.errors import InternalError

        print(f"satgen: {InternalError.of(error)}", file=sys.stderr, flush=True)
        _leave(InternalError.exit_code)


def _leave(code: str | int | None) -> None:
    """Freeing a large model object by object can take seconds. These commands have flushed all they wrote."""
    if sys.argv[1:2] in _LEAVE_AT_ONCE and isinstance(code, int):
        os._exit(code)
    sys.exit(code)


if __name__ == "__main__":
    run()
