"""From a campaign file to a plan, and from the plan to tasks."""

from swarmgrid.campaign.campaign import Campaign
from swarmgrid.campaign.tuning import Tuning
from swarmgrid.campaign.variations import grid, sweep

__all__ = ["Campaign", "Tuning", "grid", "sweep"]
