"""Pick how to mend an earlier answer: by the simplex, in a race with solving anew, which bounds the loss."""

from netflow_cli.solvers.auto import front_end
from netflow_cli.solvers.auto.race import Entrant, race
from netflow_cli.solvers.base.control import Control
from netflow_cli.solvers.mincost.standard_form import Outcome, StandardForm
from netflow_cli.solvers.reductions import warm_start
from netflow_cli.solvers.reductions.start_fitting import Fit

# In steps for each arc and node: about half of what the quickest solves take, and more than most repairs.
_HEAD_START = 40
# After that the repair gets a quarter of the time.
_HANDICAP = 3


def repair(form: StandardForm, fit: Fit, control: Control) -> Outcome:
    def mend(lane: Control) -> Outcome:
        return warm_start.by_simplex(form, fit, lane)._replace(algorithm="simplex")

    start = _HANDICAP * _HEAD_START * (form.arc_count + 8 * form.node_count + 10_000)
    anew = Entrant("anew", lambda lane: front_end.engine(form, lane), start=start)
    return race([Entrant("mend", mend, handicap=_HANDICAP), anew], control).result


solve = warm_start.solver(repair, front_end.engine)
