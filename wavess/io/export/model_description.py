"""An FMU's ``modelDescription.xml``, for FMI 2.0."""

import re
from collections import Counter
from collections.abc import Sequence
from importlib.metadata import version
from xml.etree import ElementTree
from xml.etree.ElementTree import Element, SubElement

from wavess.io.export.code import Interface

_BASE_UNITS = {
    "m": {"m": 1},
    "m/s": {"m": 1, "s": -1},
    "m/s2": {"m": 1, "s": -2},
    "rad": {"rad": 1},
    "rad/s": {"rad": 1, "s": -1},
    "N": {"kg": 1, "m": 1, "s": -2},
    "N.m": {"kg": 1, "m": 2, "s": -2},
    "Pa": {"kg": 1, "m": -1, "s": -2},
}
_NOT_IN_XML = re.compile("[\x00-\x1f\ud800-\udfff\ufffe\uffff]")
_STATUS = (
    "0 if all is well, or the number from 1 of the first input that was bad at the last sample. "
    "sources/model.h says what follows, and what a negative status means."
)


def model_description(
    interface: Interface, identifier: str, guid: str, sources: Sequence[str]
) -> bytes:
    """Return the XML. The inputs come first, then the outputs, then the status."""
    _check_names(interface)
    root = Element(
        "fmiModelDescription",
        fmiVersion="2.0",
        modelName=interface.name,
        guid=guid,
        description=f"Takes a sample every {interface.dt:g} s, and holds its outputs in between.",
        generationTool=f"wavess {version('wavess')}",
        variableNamingConvention="flat",
    )
    simulation = SubElement(
        root,
        "CoSimulation",
        modelIdentifier=identifier,
        canHandleVariableCommunicationStepSize="true",
        canNotUseMemoryManagementFunctions="true",
        canGetAndSetFMUstate="true",
    )
    files = SubElement(simulation, "SourceFiles")
    files.extend(Element("File", name=name) for name in sources)
    # Modelica's spelling, which the tools that import FMUs know.
    units = {
        name: unit.replace(" ", ".").replace("^", "") for name, unit in interface.units.items()
    }
    if units:
        SubElement(root, "UnitDefinitions").extend(map(_unit, sorted(set(units.values()))))
    categories = SubElement(root, "LogCategories")
    categories.extend(Element("Category", name=f"logStatus{each}") for each in ("Warning", "Error"))
    SubElement(root, "DefaultExperiment", startTime="0", stepSize=repr(interface.dt))

    variables, signals = SubElement(root, "ModelVariables"), [*interface.inputs, *interface.outputs]
    for reference, name in enumerate(signals):
        causality = "input" if reference < len(interface.inputs) else "output"
        unit = {"unit": units[name]} if name in units else {}
        SubElement(_variable(variables, name, reference, causality), "Real", unit, start="0")
    name = "status"
    while name in signals:
        name += "_"
    status = _variable(variables, name, len(signals), "output")
    status.set("description", _STATUS)
    SubElement(status, "Integer", start="0")

    outputs = SubElement(SubElement(root, "ModelStructure"), "Outputs")
    for index in range(len(interface.inputs), len(variables)):
        # They change only within a step, so a loop through this FMU is not algebraic.
        SubElement(outputs, "Unknown", index=str(index + 1), dependencies="")
    ElementTree.indent(root)
    return ElementTree.tostring(root, encoding="UTF-8", xml_declaration=True)


def _variable(parent: Element, name: str, reference: int, causality: str) -> Element:
    return SubElement(
        parent,
        "ScalarVariable",
        {"initial": "exact"} if causality == "output" else {},
        name=name,
        valueReference=str(reference),
        causality=causality,
        variability="discrete" if causality == "output" else "continuous",
    )


def _unit(name: str) -> Element:
    unit = Element("Unit", name=name)
    if name in _BASE_UNITS:
        SubElement(
            unit, "BaseUnit", {base: str(power) for base, power in _BASE_UNITS[name].items()}
        )
    return unit


def _check_names(interface: Interface) -> None:
    signals = [*interface.inputs, *interface.outputs]
    for name in [interface.name, *signals, *interface.units.values()]:
        if not name or _NOT_IN_XML.search(name):
            raise ValueError(
                f"an FMU's names cannot be empty or hold a control character, as {name!r} does. "
                "Rename it."
            )
    name, count = Counter(signals).most_common(1)[0]
    if count > 1:
        raise ValueError(
            f"{name!r} is both an input and an output, but an FMU has one variable of a name. "
            "Rename one, with control.ss(block, outputs=...)."
        )
