#!/usr/bin/env bash
# The script that the Model Checking Contest's BenchKit calls, in a folder that holds model.pnml and the
# formula files. docs/internals/contest.md says how to install it.
set -u
PATH="${BK_BIN_PATH:+$BK_BIN_PATH:}$PATH"

examination="${BK_EXAMINATION:-}"
case "$examination" in
    StateSpace) question=(count --all) ;;
    ReachabilityDeadlock) question=(check --deadlock) ;;
    Liveness) question=(check --live) ;;
    QuasiLiveness) question=(check --quasi-live) ;;
    OneSafe) question=(check --one-safe) ;;
    StableMarking) question=(check --stable-marking) ;;
    UpperBounds | ReachabilityCardinality | ReachabilityFireability | CTLCardinality | CTLFireability | \
        LTLCardinality | LTLFireability) question=(check --formulas "$examination.xml") ;;
    *) echo DO_NOT_COMPETE; exit 0 ;;
esac

# satgen stops a little before BenchKit would kill it, and prints the figures that it has by then.
seconds="${BK_TIME_CONFINEMENT:-3600}"
limits=(--timeout "$((seconds > 2 ? seconds - 1 - seconds / 50 : 1))")
if [ -n "${BK_MEMORY_CONFINEMENT:-}" ]; then
    limits+=(--memory "$((BK_MEMORY_CONFINEMENT * 85 / 100))M")
fi

# grep passes each answer on at once, and fails if there was none.
satgen "${question[@]}" model.pnml --mcc "${limits[@]}" |
    grep --line-buffered -E '^(FORMULA|STATE_SPACE) ' || echo CANNOT_COMPUTE
