"""Child processes: calls that can be ended, and the programs that users' code starts."""
