"""Two corrections to what mkdocstrings reads from the package."""

from typing import Any

import griffe

import windbayes


class PublicNames(griffe.Extension):
    def on_package(self, *, pkg: griffe.Module, **_: Any) -> None:
        # These are made at run time, from the stub.
        pkg.exports = [name for name in windbayes.__all__ if name not in pkg.modules]

    def on_object(self, *, obj: griffe.Object, **_: Any) -> None:
        # Parameters that share a description would all get the first one's default.
        for section in obj.docstring.parsed if obj.docstring else ():
            if section.kind is griffe.DocstringSectionKind.parameters:
                for parameter in section.value:
                    parameter.annotation = parameter.value = None
