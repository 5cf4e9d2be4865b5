"""Becomes the campaign file, in a process that the file's own code has started."""

import os
import sys
from pathlib import Path

from swarmgrid.campaign.importable import FILE_VARIABLE, MODULE
from swarmgrid.campaign.loading import run_file

if __name__ == MODULE:
    run_file(Path(os.environ[FILE_VARIABLE]), sys.modules[MODULE])
