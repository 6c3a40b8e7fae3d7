import json
import subprocess
import sys
from pathlib import Path

from support.daemon import Sandbox

SCRIPT = Path(__file__).with_name("chaos.py")


def test_the_library_equals_a_fresh_scan_after_random_operations_and_kills(tmp_path):
    command = [sys.executable, SCRIPT, "--seed", "2", "--operations", "300", "--kills", "3"]
    with Sandbox(tmp_path) as box:
        done = subprocess.run(command, env=box.env, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    result = json.loads(done.stdout)
    assert (result["operations"], result["kills"], result["comparisons"]) == (300, 3, 1)
    assert result["paths"] > 20
