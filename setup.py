"""The settings are in pyproject.toml. This adds the workflow to the wheel, for `panomotion init`."""

import shutil
from pathlib import Path

from setuptools import setup
from setuptools.command.build_py import build_py


class BuildWithWorkflow(build_py):
    def run(self) -> None:
        super().run()
        if self.editable_mode:
            return
        project = Path(self.build_lib, "panomotion", "project")
        shutil.rmtree(project, ignore_errors=True)
        for part in ("workflow", "config", "examples"):
            shutil.copytree(part, project / part, ignore=shutil.ignore_patterns("__pycache__"))
        shutil.copy("Snakefile", project)


setup(cmdclass={"build_py": BuildWithWorkflow})
