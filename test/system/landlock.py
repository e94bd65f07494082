"""Runs a command in a Landlock domain: landlock.py ptrace|proc COMMAND...

Every domain denies ptrace access to the processes outside it, as a runtime's AppArmor profile does.
With `proc`, reading is also denied everywhere in /proc.
"""

import ctypes
import os
import struct
import sys

CREATE_RULESET, ADD_RULE, RESTRICT_SELF = 444, 445, 446
PATH_BENEATH = 1
READ_FILE, READ_DIR, MAKE_BLOCK = 1 << 2, 1 << 3, 1 << 11

libc = ctypes.CDLL(None, use_errno=True)


def syscall(*args):
    result = libc.syscall(*args)
    if result < 0:
        sys.exit(f"this test needs a kernel with Landlock: {os.strerror(ctypes.get_errno())}")
    return result


denies_proc = sys.argv[1] == "proc"
handled = READ_FILE | READ_DIR if denies_proc else MAKE_BLOCK
ruleset = syscall(CREATE_RULESET, struct.pack("Q", handled), 8, 0)
for entry in os.scandir("/"):
    if denies_proc and entry.is_dir() and entry.name != "proc":
        syscall(ADD_RULE, ruleset, PATH_BENEATH, struct.pack("=Qi", handled, os.open(entry.path, os.O_PATH)), 0)
syscall(RESTRICT_SELF, ruleset, 0)
os.execvp(sys.argv[2], sys.argv[2:])
