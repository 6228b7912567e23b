"""Exported code, built and stepped from Python, for the tests and the benchmarks."""

import ctypes
import re
import shutil
import subprocess
import time

import fmpy.fmi2
import numpy as np
import pytest

from wavess.io.export.mpc import add_qp
from wavess.io.export.parts import Parts, widened

STRICT = ["-pedantic", "-Wall", "-Wextra", "-Wconversion", "-Wshadow", "-Werror"]


def compiler(name="cc"):
    return shutil.which(name) or pytest.skip(f"needs the compiler {name}")


class Compiled:
    """The code of `export_c` as a shared library. It links nothing, not even libm."""

    def __init__(self, source, flags=("-O0",), language="c"):
        name, header = source.stem, source.with_suffix(".h").read_text()
        sizes = source.with_name("sizes.c")
        sizes.write_text(f'#include "{name}.h"\nunsigned long bytes = sizeof({name}_state);\n')
        standard = "-std=c99" if language == "c" else "-std=c++11"
        library = source.with_name(f"{name}_{language}{''.join(flags)}.so")
        build = [compiler(), "-x", language, standard, *STRICT, *flags, "-shared", "-fPIC"]
        subprocess.run([*build, "-Wl,--no-undefined", source, sizes, "-o", library], check=True)
        self.library, self.header = ctypes.CDLL(str(library)), header
        self.bytes = ctypes.c_ulong.in_dll(self.library, "bytes").value
        self.real = np.float32 if f"typedef float {name}_real" in header else np.float64
        self._reset, self._step = (self.library[f"{name}_{each}"] for each in ("reset", "step"))
        self.state = np.full(self.bytes // 8 + 1, np.nan)  # the reset must not count on zeros
        self.outputs = np.zeros(self.macro("OUTPUTS"), self.real)
        self.reset()

    def macro(self, name):
        return int(re.search(rf"#define \w+?_{name} \(?(-?\d+)", self.header)[1])

    def reset(self):
        self._reset(self.state.ctypes)

    def step(self, sample):
        with np.errstate(over="ignore"):
            inputs = np.array(sample, self.real)
        self.status = self._step(self.state.ctypes, inputs.ctypes, self.outputs.ctypes)
        return self.outputs.astype(float)


class Fmu:
    """An instance of an FMU in FMPy."""

    def __init__(self, path, name="one", start=0.0):
        folder = path.with_name(f"{path.stem}_files")
        if not folder.exists():  # instances share one loaded library
            fmpy.extract(path, folder)
        self.model = fmpy.read_model_description(folder)
        self._inputs, (*self._outputs, self._status) = (
            [each.valueReference for each in self.model.modelVariables if each.causality == kind]
            for kind in ("input", "output")
        )
        self.dt, self.time = float(self.model.defaultExperiment.stepSize), start
        self.slave = fmpy.fmi2.FMU2Slave(
            guid=self.model.guid,
            modelIdentifier=self.model.coSimulation.modelIdentifier,
            unzipDirectory=str(folder),
            instanceName=name,
        )
        self.slave.instantiate()
        self._initialise()

    def _initialise(self):
        self.slave.setupExperiment(startTime=self.time)
        self.slave.enterInitializationMode()
        self.slave.exitInitializationMode()

    def reset(self):
        self.slave.reset()
        self._initialise()

    def step(self, sample, length=None):
        self.slave.setReal(self._inputs, list(sample))
        self.slave.doStep(self.time, length or self.dt)
        self.time += length or self.dt
        (self.status,) = self.slave.getInteger([self._status])
        return np.array(self.slave.getReal(self._outputs))


SOLVER = """
void reset(qp_qp_memory *qp) { qp_qp_reset(qp); }

/* Returns the outcome, plus ten times the iterations. */
int solve(qp_qp_memory *qp, const real *hessian, const real *gradient, const real *offset, real *x)
{
    int outcome;
    copy(qp->hessian, hessian, (int)(sizeof qp->hessian / sizeof(real)));
    copy(qp->gradient, gradient, (int)(sizeof qp->gradient / sizeof(real)));
    copy(qp->offset, offset, (int)(sizeof qp->offset / sizeof(real)));
    outcome = qp_qp_factorise(qp) ? qp_qp_solve(qp) : FAILED;
    copy(x, qp->solution, (int)(sizeof qp->solution / sizeof(real)));
    return outcome + 10 * qp->iterations;
}
"""


def solver_source(qp, precision="double", max_iterations=None):
    """Return the C solver alone, for the problem of ``RecedingQP.arrays()``, and its memory."""
    parts = Parts("qp", precision, max_iterations)
    parts.use("matrix", "controllers")
    name = add_qp(parts, qp)
    head = f"#define RESTRICT restrict\ntypedef {precision} real, qp_real;\n"
    return "\n".join([head, *parts.structs, *parts.functions, SOLVER]), parts.memory_bytes(name)


class CompiledSolver:
    """That solver, called as `RecedingQP` is."""

    def __init__(self, folder, qp, flags=("-O0",), precision="double", max_iterations=None):
        text, size = solver_source(qp, precision, max_iterations)
        (folder / "qp.c").write_text(text)
        library = folder / f"qp_{precision}_{max_iterations}.so"
        build = [compiler(), *flags, "-shared", "-fPIC", folder / "qp.c", "-o", library]
        subprocess.run(build, check=True)
        self.library, self.memory = ctypes.CDLL(str(library)), np.full(size // 8, np.nan)
        self.real = np.float32 if precision == "float" else np.float64
        self.library.reset(self.memory.ctypes)

    def solve(self, hessian, gradient, offset):
        given = [widened(hessian), widened(gradient[None]), offset]
        arrays = [np.array(each, self.real) for each in [*given, given[1][0]]]
        pointers, start = [each.ctypes for each in [self.memory, *arrays]], time.thread_time()
        answer = self.library.solve(*pointers)
        self.seconds = time.thread_time() - start
        self.iterations, outcome = divmod(answer, 10)
        return arrays[-1][: len(gradient)], ["optimal", "softened", "failed"][outcome]


DRIVER = r"""
#include <stdio.h>
#include <time.h>
#include "buoy.h"

/* For each sample that it reads: the forces, the status, the iterations and the CPU time. */
int main(void)
{
    static buoy_state state;
    double u[BUOY_INPUTS], y[BUOY_OUTPUTS + 3];
    struct timespec start, end;
    buoy_reset(&state);
    while (fread(u, sizeof u, 1, stdin)) {
        clock_gettime(CLOCK_THREAD_CPUTIME_ID, &start);
        y[BUOY_OUTPUTS] = buoy_step(&state, u, y);
        clock_gettime(CLOCK_THREAD_CPUTIME_ID, &end);
        y[BUOY_OUTPUTS + 1] = state.iterations;
        y[BUOY_OUTPUTS + 2] = (end.tv_sec - start.tv_sec) + 1e-9 * (end.tv_nsec - start.tv_nsec);
        fwrite(y, sizeof y, 1, stdout);
    }
}
"""
SANITISERS = ("-fsanitize=address,undefined,bounds-strict", "-fno-sanitize-recover=all")


def program(source, flags):
    """Return a function that runs the controller ``buoy.c`` on (inputs, time), in a process."""
    source.with_name("main.c").write_text(DRIVER)
    built = source.with_name(f"main{abs(hash(flags))}")
    subprocess.run(
        [compiler("gcc"), *flags, source, source.with_name("main.c"), "-o", built], check=True
    )

    def run(inputs):
        written = subprocess.check_output([built], input=inputs.T.tobytes())
        *forces, status, iterations, times = np.frombuffer(written).reshape(inputs.shape[1], -1).T
        return np.array(forces), status, iterations, times

    return run
