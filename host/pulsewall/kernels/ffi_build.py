"""Builds the kernels at install time. Each header is also the cffi declaration of its file."""

from pathlib import Path

from cffi import FFI

SOURCES = Path("host/pulsewall/kernels/c")
# Those that include another come after it.
HEADERS = sorted(
    (path for path in SOURCES.glob("*.h") if not path.name.startswith("private")),
    key=lambda path: ('#include "' in path.read_text(), path),
)
# Strict C11 would keep every multiplication apart from its addition. Python's own -fwrapv, errno
# and floating-point traps each keep some loops from being vectorised.
FLAGS = ["-std=c11", "-O3", "-ffp-contract=fast", "-fno-wrapv", "-fno-math-errno"]
FLAGS += ["-fno-trapping-math", "-Wall", "-Wextra", "-Werror", "-Wno-psabi"]


def _declarations(header: Path) -> str:
    return "\n".join(line for line in header.read_text().splitlines() if not line.startswith("#"))


ffi = FFI()
for header in HEADERS:
    ffi.cdef(_declarations(header))
ffi.set_source(
    "pulsewall.kernels._native",
    "\n".join(f'#include "{header.name}"' for header in HEADERS),
    sources=[str(path) for path in sorted(SOURCES.glob("*.c"))],
    depends=[str(path) for path in sorted(SOURCES.glob("*.h"))],
    include_dirs=[str(SOURCES)],
    libraries=["m"],
    extra_compile_args=FLAGS,
)
