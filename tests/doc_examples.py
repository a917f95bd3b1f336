"""Runs the manual's examples. Most of a short command's time goes to imports, so one process serves them all."""

import contextlib
import os
import re
import runpy
import shlex
import subprocess
import sys
from pathlib import Path

FENCE = re.compile(r"^```(sh|python)\n(.*?)^```", re.MULTILINE | re.DOTALL)
_NEEDS_PROCESSES = re.compile(r"gridfolio serve|\bexport \w+=|\w=\S+ gridfolio")
# Bash still reads each line as it would for a user. Only what it then starts is this function, which hands it over.
_RELAY = """
exec 3>&1 4<&0 >{log} 2>&1 </dev/null
gridfolio() {{
  printf '%s\\0' "$PWD" "$@" >{call}
  echo >&3
  local code
  read -r code <&4
  cat {out}
  cat {err} >&2
  return "$code"
}}
"""


def run_alone(language, code):
    """As a user would, in new processes."""
    command = ["bash", "-e", "-c", code] if language == "sh" else [sys.executable, "-c", code]
    done = subprocess.run(command, env=_environment(), capture_output=True, text=True, timeout=400)
    assert done.returncode == 0, f"{code}\n{done.stdout[-2000:]}\n{done.stderr[-2000:]}"


def run_here(language, code, cli, scratch):
    """With Gridfolio in this process, unless the example sets variables or starts a server."""
    if language == "python":
        (script := scratch / "example.py").write_text(code, "utf-8")
        runpy.run_path(str(script), run_name="__main__")
    elif _NEEDS_PROCESSES.search(code):
        run_alone(language, code)
    else:
        _relay(code, cli, {name: scratch / name for name in ("log", "call", "out", "err")})


def _relay(code, cli, files):
    script = _RELAY.format(**{name: shlex.quote(str(file)) for name, file in files.items()}) + code
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen(["bash", "-e", "-c", script], env=_environment(), **pipes) as bash:
        for _ in bash.stdout:
            folder, *arguments, _ = files["call"].read_text("utf-8").split("\0")
            with contextlib.chdir(folder):
                done = cli(*arguments)
            files["out"].write_text(done.out, "utf-8")
            files["err"].write_text(done.err, "utf-8")
            print(done.code, file=bash.stdin, flush=True)
    assert bash.returncode == 0, f"{code}\n{files['log'].read_text('utf-8')[-4000:]}"


def _environment():
    return os.environ | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
