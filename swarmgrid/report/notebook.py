"""The report and its figures as a notebook shows them."""

from dataclasses import dataclass, field

from swarmgrid.report.document import Document

# In a frame, the page's styles and the notebook's leave each other alone.
_FRAME = (
    '<iframe sandbox title="swarmgrid report" srcdoc="{}" '
    'style="width: 100%; height: 720px; border: 1px solid #ccc; resize: vertical"></iframe>'
)
_LINKS_STAY_INSIDE = '<head>\n<base href="about:srcdoc">'


@dataclass(frozen=True)
class Picture:
    """A figure of the report, which shows itself in a notebook."""

    title: str
    svg: str = field(repr=False)

    def _repr_svg_(self) -> str:
        return self.svg


def framed(page: str) -> str:
    inside = page.replace("<head>", _LINKS_STAY_INSIDE, 1)
    return _FRAME.format(inside.replace("&", "&amp;").replace('"', "&quot;"))


def findings(document: Document) -> list[str]:
    """What the report says first, as lines of text."""
    return [
        f"{document.title}: {document.scope}",
        *(f"! Caution: {caution}" for caution in document.cautions),
        *(f"- {finding}" for finding in document.findings),
    ]
