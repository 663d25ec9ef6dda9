"""SMV models written in a test, and what the explicit search and the checker make of them."""

import tempfile
from pathlib import Path

from satgen.formats.smv.reader import read_smv
from satgen.formats.source import Source
from satgen.limits import Limits
from satgen.model.oracle import explore
from satgen.solving.check import check_model
from satgen.solving.count import count_states
from satgen.spaces.settings import Settings


def smv(text):
    """The model in `text`, which is the body of `main` unless it starts a module of its own."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "model.smv")
        path.write_text(
            text if text.lstrip().startswith(("MODULE", "--")) else f"MODULE main {text}", "utf-8"
        )
        return read_smv(Source.of(path))


def states(model):
    """Their number, on which the explicit search and the default engine must agree."""
    found = len(explore(model).states)
    assert count_states(model, Settings(), Limits()).states == found
    return found


def verdicts(model, backend="mdd"):
    """A T or an F for each of the model's properties."""
    results = check_model(model, model.properties, Settings(backend=backend), Limits())
    return "".join({True: "T", False: "F"}[result.value] for result in results)


def mutex_listing(last):
    """The mutual-exclusion study for pairs 0 to `last`, in the old dialect that its paper uses."""
    pairs = range(last + 1)
    processes = "".join(
        f"p0_{i}: process prc({i},s0,s1,turn,0); p1_{i}: process prc({i},s1,s0,turn,1);\n" for i in pairs
    )

    def each(sign, pattern, own="s0", other="s1"):
        return sign.join(
            pattern.format(a=f"({own}[{i}]=cr)", b=f"({other}[{i}]=cr)", s=f"{own}[{i}]") for i in pairs
        )

    served, alternates = "(({s}=trying) -> AF {a})", "({a} -> A[{a} U (!{a} & A[!{a} U {b}])])"
    return f"""MODULE main
        VAR s0: array 0..{last} of {{noncr,trying,cr}}; s1: array 0..{last} of {{noncr,trying,cr}};
            turn: array 0..{last} of boolean; {processes}
        ASSIGN {" ".join(f"init(turn[{i}]):=0;" for i in pairs)}
        SPEC EF({each("|", "({a}&{b})")})
        SPEC AG({each("&", served)})
        SPEC AG({each("&", served, "s1", "s0")})
        SPEC AG({each("&", alternates)})
        SPEC AG({each("&", alternates, "s1", "s0")})
        MODULE prc(i,own,other,turn,side)
        ASSIGN init(own[i]):=noncr:
          next(own[i]):=case own[i]=noncr: {{trying,noncr}}; own[i]=cr: {{cr,noncr}};
            other[i]=noncr|other[i]=trying&turn[i]=side: cr; 1: own[i]; esac;
          next(turn[i]):=case turn[i]=side&own[i]=cr:!turn[i]; 1:turn[i]; esac;
        FAIRNESS running
        FAIRNESS !(own[i]=cr)"""
