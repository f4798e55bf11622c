"""One figure on a classroom sample, in the time that a class will wait."""

from collections.abc import Iterator

from smp import clock
from smp.budget import Progress
from smp.experiments.paper.designs import CLASSROOM_SIZE
from smp.experiments.paper.measuring import PaperModel, TimedRun
from smp.experiments.paper.schedule import Schedule, run_schedule
from smp.formats import read_marginals, read_model
from smp.generators import sample_models
from smp.inference import Problem

# Of CPU. It leaves room, within 20 s, for reading the model and drawing the plot as it grows.
CLASSROOM_SECONDS = 14.0


def classroom_runs(
    family: str, figure: int, progress: Progress | None = None
) -> Iterator[TimedRun]:
    design = CLASSROOM_SIZE[family]
    sample = sample_models()[design.sample]
    model = read_model(sample.model_path)
    exact = read_marginals(sample.marginals_path, model)
    models = {family: PaperModel(family, Problem(model), exact, design.sampler)}
    schedule = Schedule({family: design.configs(figure)})
    seconds = CLASSROOM_SECONDS
    yield from run_schedule(schedule, models, seconds, seconds, progress, clock.cpu)
