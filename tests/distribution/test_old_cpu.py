"""Every kernel on an emulated processor, which SOJOURN_TEST_CPU names as qemu does."""

import json
import os
import subprocess
import sys

import numpy as np
import pytest

CPU = os.environ.get("SOJOURN_TEST_CPU")
pytestmark = pytest.mark.skipif(not CPU, reason="needs SOJOURN_TEST_CPU and qemu-x86_64")
AN_AVX_INSTRUCTION = """
import ctypes, mmap
page = mmap.mmap(-1, 4096, prot=mmap.PROT_READ | mmap.PROT_WRITE | mmap.PROT_EXEC)
page.write(bytes.fromhex("c5f877 c3"))  # vzeroupper; ret
ctypes.CFUNCTYPE(None)(ctypes.addressof(ctypes.c_char.from_buffer(page)))()
"""


def emulated(*words, **options):
    # That variable would force instructions on OpenBLAS that the processor may lack.
    environment = {k: v for k, v in os.environ.items() if k != "OPENBLAS_CORETYPE"}
    command = ["qemu-x86_64", "-cpu", CPU, sys.executable, *words]
    return subprocess.run(command, env=environment, capture_output=True, text=True, **options)


def test_the_processor_refuses_avx(tmp_path):
    assert "Illegal instruction" in emulated("-c", AN_AVX_INSTRUCTION, cwd=tmp_path).stderr


def test_every_kernel_gives_the_answer_that_it_gives_here():
    import kernels

    asked = "".join(json.dumps([name, 0]) + "\n" for name in kernels.KERNELS)
    done = emulated(kernels.__file__, input=asked)
    assert done.returncode == 0, done.stderr
    there = [json.loads(line)["total"] for line in done.stdout.splitlines()]
    here = [np.square(prepare()()).sum() for prepare in kernels.KERNELS.values()]
    assert there == pytest.approx(here, rel=1e-7)
