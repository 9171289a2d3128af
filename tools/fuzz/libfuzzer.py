"""The targets in C, under libFuzzer with ASan and UBSan."""

import re
import subprocess
from dataclasses import dataclass
from pathlib import Path

from tools.fuzz.run import FuzzFailure, FuzzRun

HARNESSES = Path(__file__).parent / "c"
ROOT = Path(__file__).parents[2]
FLAGS = (
    *("-std=c11", "-O1", "-g", "-Wall", "-Wextra", "-Werror", "-Wno-psabi"),
    *("-fsanitize=fuzzer,address,undefined", "-fno-sanitize-recover=all"),
    "-fno-sanitize-coverage=trace-cmp",  # it slows the loops tenfold, and no magic number is hidden
)
MAX_INPUT_BYTES = 256
HANG_S = 120
REPORT_LINES = 60


@dataclass(frozen=True)
class Program:
    name: str
    folders: tuple[Path, ...]  # all of whose C is under test
    defines: tuple[str, ...] = ()

    def __call__(self, run: FuzzRun) -> str:
        program = self._build(run.folder)
        corpus = run.folder / f"{self.name}-corpus"
        corpus.mkdir(exist_ok=True)
        options = [
            f"-seed={run.seed}",
            f"-runs={run.inputs}" if run.inputs else f"-max_total_time={run.seconds}",
            *(f"-max_len={MAX_INPUT_BYTES}", "-len_control=0", f"-timeout={HANG_S}"),
            f"-artifact_prefix={program}-",
        ]
        log = _call([program, *options, run.replay or corpus])
        ending = re.search(r"#(\d+)\s+DONE\s+cov: (\d+)", log)
        return f"{ending[1]} inputs, {ending[2]} edges" if ending else "replayed"

    def _build(self, folder: Path) -> Path:
        sources = [source for each in self.folders for source in sorted(each.glob("*.c"))]
        flags = [*FLAGS, *self.defines, *(f"-I{each}" for each in self.folders)]
        program = folder / self.name
        _call(["clang", *flags, HARNESSES / f"{self.name}.c", *sources, "-lm", "-o", program])
        return program


def _call(command: list[str | Path]) -> str:
    result = subprocess.run(command, capture_output=True, text=True, errors="replace")
    if result.returncode:
        lines = [line for line in result.stderr.splitlines() if not re.match(r"#\d|\s+0x", line)]
        raise FuzzFailure("\n".join(lines[-REPORT_LINES:]))
    return result.stderr


FIRMWARE = Program(
    "firmware",
    (ROOT / "firmware/core", ROOT / "firmware/boards/native"),
    ("-DPW_WITH_DIGITIZER=1", "-DPW_WITH_CUFF=1"),
)
KERNELS = Program("kernels", (ROOT / "host/pulsewall/kernels/c",))
RECEIVER = Program("receiver", (ROOT / "host/pulsewall/device",))
