"""The sentences that go with a campaign's stored rows."""

from collections import defaultdict
from collections.abc import Iterator

from swarmgrid.errors import listed
from swarmgrid.store import Manifest

_MOST_NAMES = 6


def cautions_of(manifest: Manifest) -> tuple[str, ...]:
    """Those of the self-check, then those that runs have raised."""
    return (*filter(None, manifest.checked.values()), *_from_runs(manifest))


def _from_runs(manifest: Manifest) -> Iterator[str]:
    """Variants that have the same caution on the same problems share a sentence."""
    design = manifest.design
    problems: dict[tuple[str, str], dict[str, None]] = defaultdict(dict)
    for number, cell in enumerate(manifest.cells if manifest.remarks else ()):
        if remark := manifest.remarks.get(cell):
            problem, variant = divmod(number, len(design.variants))
            problems[design.variants[variant].label, remark][design.problems[problem].name] = None
    variants = defaultdict(list)
    for (label, remark), names in problems.items():
        variants[tuple(names), remark].append(label)
    for (where, remark), labels in variants.items():
        yield f"{listed(labels, _MOST_NAMES)} on {listed(where, _MOST_NAMES)}: {remark}"
