"""The results folder: parts, the assembled files, the manifest and the lock."""

from swarmgrid.store.folder import Folder
from swarmgrid.store.loading import load
from swarmgrid.store.manifest import Manifest
from swarmgrid.store.results import Results
from swarmgrid.store.tuning_results import TuningResults

__all__ = ["Folder", "Manifest", "Results", "TuningResults", "load"]
