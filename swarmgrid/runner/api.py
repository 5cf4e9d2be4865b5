"""`swarmgrid.run`: the command, for scripts and notebooks."""

import os
import signal
from typing import TypeAlias, TypedDict, Unpack, overload

from swarmgrid.campaign import Campaign
from swarmgrid.campaign.loading import CampaignFile, load_file
from swarmgrid.errors import unknown
from swarmgrid.runner.invocation import invoke
from swarmgrid.runner.options import Options
from swarmgrid.store import Results

Place: TypeAlias = str | os.PathLike[str]


class RunOptions(TypedDict, total=False):
    """The command's flags of the same names."""

    workers: int | None
    address: str | None
    seeds: int | None
    budget: int | None
    add_seeds: int | None
    time_limit: float | None
    quiet: bool
    report: bool


@overload
def run(
    campaign: Campaign, out: Place | None = None, engine: str = "ray", **options: Unpack[RunOptions]
) -> Results: ...


@overload
def run(
    campaign: list[Campaign] | Place,
    out: Place | None = None,
    engine: str = "ray",
    **options: Unpack[RunOptions],
) -> Results | dict[str, Results]: ...


def run(
    campaign: Campaign | list[Campaign] | Place,
    out: Place | None = None,
    engine: str = "ray",
    **options: Unpack[RunOptions],
) -> Results | dict[str, Results]:
    """Make the runs that `out` does not hold yet, and return all results.

    `out` is a path or an s3:// URI, by default results/<name>. `engine` is "ray" or "inline".
    The options are the command's flags: `workers`, `address`, `seeds`, `budget`, `add_seeds`,
    `time_limit`, `quiet` and `report`. If you have called `ray.init`, the runs go to that Ray,
    unless `address` names another.

    `campaign` may be the path of a campaign file. A list of campaigns gives a dict of results by
    name. Failed runs and the time limit raise nothing: see the `status` column and
    `results.manifest.state`. Ctrl-C is raised once the finished runs are saved.
    """
    for name in options.keys() - RunOptions.__annotations__.keys():
        raise unknown("option", name, RunOptions.__annotations__, "run")
    settings = Options(out, engine, **options)
    given = load_file(campaign) if isinstance(campaign, str | os.PathLike) else campaign
    ending = invoke(given, settings)
    if ending.signal is not None:
        signal.raise_signal(ending.signal)  # to the effect that it would have had without us
    results = [Results(folder) for folder in ending.folders]
    if isinstance(given.campaigns if isinstance(given, CampaignFile) else given, Campaign):
        return results[0]
    return {one.design.name: one for one in results}
