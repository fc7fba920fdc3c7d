"""Reads the manifests in the given project folders with their ecosystems' own parsers."""

import sys
from pathlib import Path

import kconfiglib
from idf_component_tools.manager import ManifestManager
from platformio.package.manifest.parser import ManifestParserFactory
from platformio.package.manifest.schema import ManifestSchema
from platformio.project.config import ProjectConfig


def faults_of_library(path):
    ManifestSchema().load_manifest(ManifestParserFactory.new_from_dir(str(path.parent)).as_dict())
    return []  # The schema raises an error for a fault.


def faults_of_platformio_project(path):
    config = ProjectConfig(str(path))
    config.validate(silent=True)
    return config.warnings


CHECKS = {
    "library.json": faults_of_library,
    "platformio.ini": faults_of_platformio_project,
    "idf_component.yml": lambda path: ManifestManager(path, "model").validate().validation_errors,
    "Kconfig": lambda path: kconfiglib.Kconfig(str(path)).warnings,
}

paths = [path for folder in sys.argv[1:] for name in CHECKS for path in Path(folder).rglob(name)]
faults = {path: CHECKS[path.name](path) for path in paths}
for path, found in faults.items():
    print(f"{path}: {'; '.join(found) or 'valid'}")
sys.exit(not paths or any(faults.values()))
