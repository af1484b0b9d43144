"""A page as HTML."""

from pathlib import Path

import jinja2

from windbayes.io.atomic import write_bytes
from windbayes.report.parts import Page

_TEMPLATE = Path(__file__).with_name("page.html")


def write_page(page: Page, path: Path) -> None:
    template = jinja2.Template(_TEMPLATE.read_text("utf-8"), autoescape=True, trim_blocks=True)
    write_bytes(path, template.render(page=page).encode(errors="replace"))
