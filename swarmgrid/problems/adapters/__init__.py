"""The problems of other libraries as swarmgrid problems."""
