"""Builds the compiled kernels. Everything else is declared in pyproject.toml."""

import os
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

# There is no -march=native, since clusters mix CPUs, and no -ffast-math, since sums of logs use infinities.
GCC_AND_CLANG_FLAGS = ["-O3", "-g0", "-fno-math-errno", "-fno-trapping-math", "-fopenmp-simd"]
MSVC_FLAGS = ["/std:c11"]  # In its default mode, MSVC does not know the keyword restrict.
DIRECTIVES = {
    "language_level": 3,
    "boundscheck": False,
    "wraparound": False,
    "cdivision": True,
    "initializedcheck": False,
}


class BuildKernels(build_ext):
    """Gives each compiler its own flags. Which compiler it is shows only once the build has begun."""

    def build_extensions(self) -> None:
        flags = MSVC_FLAGS if self.compiler.compiler_type == "msvc" else GCC_AND_CLANG_FLAGS
        for extension in self.extensions:
            extension.extra_compile_args = flags
        super().build_extensions()


extensions = [
    Extension(
        ".".join(source.with_suffix("").parts),
        [source.as_posix()],
        include_dirs=["bayesseg/core", source.parent.as_posix()],
        depends=sorted(header.as_posix() for header in Path("bayesseg").rglob("*.h")),
    )
    for source in sorted(Path("bayesseg").rglob("*.pyx"))
]
setup(
    ext_modules=cythonize(extensions, compiler_directives=DIRECTIVES, build_dir="build/cython"),
    cmdclass={"build_ext": BuildKernels},
    options={"build_ext": {"parallel": min(4, os.cpu_count() or 1)}},
)
