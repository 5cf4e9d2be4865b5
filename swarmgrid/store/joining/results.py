"""Joined results, which read like those of one campaign."""

from collections.abc import Collection, Iterator, Sequence

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from swarmgrid.store.assembly import DROPPED
from swarmgrid.store.folder import Folder
from swarmgrid.store.joining.design import joined_design
from swarmgrid.store.joining.differences import differences
from swarmgrid.store.joining.outcomes import judge
from swarmgrid.store.joining.problems import Problems
from swarmgrid.store.joining.sources import FolderSource, Source, open_sources
from swarmgrid.store.joining.variants import Variants
from swarmgrid.store.manifest import Manifest
from swarmgrid.store.results import Results

_FIRST_COLUMNS = ["run_id", "algorithm", "variant"]
_NULLABLE = {"seed": "int64", "budget": "int64", "evaluations": "int64", "success": "bool"}


class JoinedResults(Results):
    """The runs of several folders and files. `manifest.cautions` says how they differ."""

    def __init__(self, places: Sequence[Folder]) -> None:
        self.folder = None
        self._campaigns, files = open_sources(places)
        self.folders = [one for source in self._campaigns for one in source.results.folders]
        sources: list[Source] = [*self._campaigns, *files]
        problems = Problems(self._campaigns, files)
        doubts = [caution for file in files for caution in judge(file, problems.by_key)]
        variants = Variants(sources)
        self._runs, repeated = _stacked(sources)
        cautions = (
            *(caution for source in sources for caution in source.cautions),
            *problems.cautions,
            *variants.cautions,
            *[f"Runs that several folders hold count once: {repeated:,} in all."] * (repeated > 0),
            *doubts,
            *differences(self._campaigns, files, self._runs),
        )
        failed = int((self._runs["status"] == "failed").sum())
        self.manifest = Manifest(
            joined_design(sources, variants.joined, list(problems.by_key.values()), self._runs),
            source=_campaign_files(self._campaigns),
            versions=_versions(self._campaigns),
            resolved={
                source.labels.get(label, label): values
                for source in self._campaigns
                for label, values in source.results.manifest.resolved.items()
            },
            state="joined",
            done=len(self._runs) - failed,
            failed=failed,
            cautions=cautions,
            sources=tuple(source.name for source in sources),
        )

    def read_runs(
        self, columns: Sequence[str] | None = None, *, without: Collection[str] = ()
    ) -> pd.DataFrame:
        return self._runs[[name for name in columns or self._runs if name not in without]].copy()

    def _trace_tables(self) -> Iterator[pa.Table]:
        for folder in self._campaigns:
            kept = self._runs.loc[self._runs["source"] == folder.name, "run_id"]
            run_ids = pa.array(kept.tolist(), pa.string())
            for table in folder.results._trace_tables():
                if len(wanted := table.filter(pc.is_in(table["run_id"], run_ids))):
                    yield wanted


def _stacked(sources: Sequence[Source]) -> tuple[pd.DataFrame, int]:
    """All rows with their `source`, and how many were dropped as repeats."""
    frames = [source.runs.assign(source=source.name) for source in sources]
    names = dict.fromkeys([*_FIRST_COLUMNS, *(name for frame in frames for name in frame)])
    # Empty columns are left out, so that they have no say in the types.
    filled = [frame.dropna(axis="columns", how="all") for frame in frames if len(frame)]
    runs = pd.concat(filled or frames, ignore_index=True).reindex(columns=list(names))
    sound_first = runs.sort_values("status", ascending=False, kind="stable")["run_id"]
    repeats = sound_first.index[sound_first.duplicated() & sound_first.notna()]
    runs = runs.drop(index=repeats).reset_index(drop=True)
    for name in ("run_id", "message", "best_x"):
        runs[name] = runs[name].astype(object).where(runs[name].notna(), None)
    for name, plain in _NULLABLE.items():
        nullable = "boolean" if plain == "bool" else "Int64"
        runs[name] = runs[name].astype(pd.api.types.pandas_dtype(nullable))
        if runs[name].notna().all():
            runs[name] = runs[name].astype(pd.api.types.pandas_dtype(plain))
    for name in runs.columns.intersection(list(DROPPED)):
        runs[name] = runs[name].fillna(0).astype("int64")
    return runs, len(repeats)


def _campaign_files(folders: Sequence[FolderSource]) -> str | None:
    manifests = {folder.name: folder.results.manifest for folder in folders}
    texts = [
        f"# {name}: {one.command or 'run from Python'}\n{one.source or ''}".strip()
        for name, one in manifests.items()
    ]
    return "\n\n".join(texts) or None


def _versions(folders: Sequence[FolderSource]) -> dict[str, str]:
    """With the folders' names where they differ."""
    found: dict[str, dict[str, str]] = {}
    for folder in folders:
        for package, version in folder.results.manifest.versions.items():
            found.setdefault(package, {})[folder.name] = version
    return {
        package: ", ".join(f"{version} ({name})" for name, version in versions.items())
        if len(set(versions.values())) > 1
        else next(iter(versions.values()))
        for package, versions in found.items()
    }
