"""The questions of all problem types, by name."""

from netflow_cli.instances.problems.classic import Assignment, MinCostFlow, ShortestPaths
from netflow_cli.instances.problems.gains import GeneralizedFlow
from netflow_cli.instances.problems.over_time import FlowOverTime

QUESTIONS = {
    option.name: option
    for problem in (MinCostFlow, Assignment, ShortestPaths, GeneralizedFlow, FlowOverTime)
    for option in problem.questions
}
