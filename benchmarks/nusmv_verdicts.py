"""Prints NuSMV's verdicts on each file given, as a line of JSON: the truth values under `ctl`, `ltl` and
`invariant`, or null if NuSMV refuses the file. With `--count` it has the number of reachable `states`.

It runs under the Python that has `pynusmv`, whose wheel needs Python 3.6.
"""

import json
import os
import sys

from pynusmv.init import deinit_nusmv, init_nusmv
from pynusmv.prop import PropDb
from pynusmv_lower_interface.nusmv.cmd import cmd
from pynusmv_lower_interface.nusmv.prop import prop

KINDS = {prop.Prop_Ctl: "ctl", prop.Prop_Ltl: "ltl", prop.Prop_Invar: "invariant"}
COMMANDS = ["unset counter_examples", "go", "check_ctlspec", "check_ltlspec", "check_invar"]


def refuses(path):
    return any(cmd.Cmd_SecureCommandExecute(command) for command in [f'read_model -i "{path}"', *COMMANDS])


def count(path):
    if refuses(path):
        return None
    machine = PropDb(prop.PropPkg_get_prop_database()).master.bddFsm
    return {"states": machine.count_states(machine.reachable_states)}


def verdicts(path):
    if refuses(path):
        return None
    found = {kind: [] for kind in KINDS.values()}
    database = prop.PropPkg_get_prop_database()
    for index in range(prop.PropDb_get_size(database)):
        checked = prop.PropDb_get_prop_at_index(database, index)
        if prop.Prop_get_type(checked) in KINDS:
            found[KINDS[prop.Prop_get_type(checked)]].append(prop.Prop_get_status(checked) == prop.Prop_True)
    return found


def main():
    output = os.fdopen(os.dup(1), "w")
    os.dup2(2, 1)  # NuSMV's own text goes to stderr
    answer = count if "--count" in sys.argv else verdicts
    for path in (word for word in sys.argv[1:] if word != "--count"):
        init_nusmv()
        print(json.dumps(answer(path)), file=output, flush=True)
        deinit_nusmv()


if __name__ == "__main__":
    main()
