"""Exported code, built and stepped from Python, for the tests and the benchmarks."""

import ctypes
import re
import shutil
import subprocess

import fmpy.fmi2
import numpy as np
import pytest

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
