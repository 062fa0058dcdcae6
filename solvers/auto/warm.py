"""Pick how to mend an earlier answer: by the simplex, in a race with solving anew, which bounds the loss."""

from netflow_cli.solvers.auto import front_end
from netflow_cli.solvers.auto.race import Scheduled, race
from netflow_cli.solvers.base.control import Control
from netflow_cli.solvers.mincost.standard_form import Outcome, StandardForm
from netflow_cli.solvers.reductions import warm_start
from netflow_cli.solvers.reductions.start_fitting import Fit

# The repair runs alone for this many steps for each arc and node. That is more than most repairs need, and about half
# of what the quickest solves take.
_WORK_ALONE = 40
# After that it gets this much time for each unit that solving anew gets.
_TIME_SHARE = 1 / 3


def repair(form: StandardForm, fit: Fit, control: Control) -> Outcome:
    def mend(own: Control) -> Outcome:
        return warm_start.by_simplex(form, fit, own)._replace(algorithm="simplex")

    delay = _WORK_ALONE * (form.arc_count + 8 * form.node_count + 10_000) / _TIME_SHARE
    anew = Scheduled("anew", lambda own: front_end.engine(form, own), delay=delay)
    return race([Scheduled("mend", mend, time_share=_TIME_SHARE), anew], control).result


solve = warm_start.solver(repair, front_end.engine)
