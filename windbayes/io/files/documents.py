"""YAML and XML, loaded so that a file can neither run code, reach other files nor blow up."""

import re
from typing import Any
from xml.etree.ElementTree import Element, ParseError

import yaml
from defusedxml import DefusedXmlException, ElementTree

from windbayes.errors import DataError
from windbayes.io.files import limits


class _Loader(yaml.SafeLoader):
    """windIO's !include is kept as text, and never followed."""


_Loader.add_constructor("!include", lambda loader, node: str(node.value))


def load_yaml(text: str, name: str) -> Any:
    limits.check(name, len(text), limits.DOCUMENT_BYTES, "bytes of YAML")
    try:
        loader = _Loader(text)
        if (root := loader.get_single_node()) is None:
            return None
        limits.check(
            name, _expanded(root, {}), limits.DOCUMENT_NODES, "values, with aliases expanded"
        )
        return loader.construct_document(root)
    except DataError:
        raise
    except (yaml.YAMLError, RecursionError, ValueError) as error:
        raise DataError(f"{name} is not plain YAML: {error}. Correct it.") from error


def _expanded(node: yaml.Node, sizes: dict[int, int]) -> int:
    if id(node) not in sizes:
        children = [] if isinstance(node, yaml.ScalarNode) else node.value
        if isinstance(node, yaml.MappingNode):
            children = [child for pair in children for child in pair]
        sizes[id(node)] = 1 + sum(_expanded(child, sizes) for child in children)
    return sizes[id(node)]


def load_xml(text: str, name: str) -> Element:
    limits.check(name, len(text), limits.DOCUMENT_BYTES, "bytes of XML")
    try:
        # The text is decoded already, whatever its declaration says.
        return ElementTree.fromstring(re.sub(r"^\s*<\?xml[^>]*\?>", "", text))
    except DefusedXmlException as error:
        raise DataError(f"{name} defines XML entities, which are refused. Remove them.") from error
    except ParseError as error:
        raise DataError(f"{name} is not valid XML: {error}. Export it again.") from error
