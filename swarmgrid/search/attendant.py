"""What the runs on a user's problem may ask of the process around them."""

from collections.abc import Iterable, Iterator, Sequence

from swarmgrid.search.batch import Batch
from swarmgrid.search.calls import Answer, Question

# Per point. From here on, saving an answer costs far less than getting it.
SLOW_SECONDS = 2e-3


class Attendant:
    """This one keeps nothing and has no other cores. A campaign's tasks have one that does."""

    # What a point is expected to take.
    seconds: float = 0.0
    # Whether to call the problem in a child process, even if it has no timeout.
    isolated: bool = False
    keeps_answers: bool = False

    @property
    def lanes(self) -> int:
        """How many calls a run may have under way at once, just now."""
        return 1

    def watch(self, runs: Batch, first: int) -> None:
        """A batch is about to begin, after `first` runs that have ended."""

    def recall(self) -> Sequence[Answer]:
        """The answers that an earlier try of the run has got."""
        return ()

    def keep(self, answer: Answer) -> None:
        """Take a new answer of a slow problem."""

    def side_by_side(self, questions: Iterable[Question]) -> Iterator[Answer]:
        """Answers from other processes, in any order. Only if there are several `lanes`."""
        raise NotImplementedError
