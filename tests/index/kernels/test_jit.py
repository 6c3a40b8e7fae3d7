import subprocess
import sys

KERNEL = """
from constants import FACTOR
from coverindex.kernels.jit import kernel

@kernel
def scaled(x):
    return FACTOR * x

print(scaled(10), len(scaled.stats.cache_hits))
"""


def test_a_kernel_is_cached_until_a_constant_from_another_file_changes(tmp_path):
    (tmp_path / "program.py").write_text(KERNEL)

    def run(factor):
        (tmp_path / "constants.py").write_text(f"FACTOR = {factor}")
        return subprocess.check_output([sys.executable, "-B", "program.py"], cwd=tmp_path).split()

    assert [run(2), run(2), run(3)] == [[b"20", b"0"], [b"20", b"1"], [b"30", b"0"]]
