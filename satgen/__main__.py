"""The start of the `satgen` process. Signals are taken over before anything slow is imported."""


def run() -> None:
    try:
        from satgen.platform import ended_by_signals

        with ended_by_signals():
            from satgen.cli.main import main

            main()
    except KeyboardInterrupt:
        raise SystemExit(130) from None


if __name__ == "__main__":
    run()
