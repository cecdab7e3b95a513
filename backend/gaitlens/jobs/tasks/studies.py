"""The Cohort page's background work: the cut-off study, and fitting activity models."""

from gaitlens.clinic.activity_models.service import groups_to_fit
from gaitlens.clinic.cohorts.service import scores_of
from gaitlens.clinic.orm.activity_models import ActivityFit
from gaitlens.clinic.orm.cohorts import CutoffStudy
from gaitlens.common import Progress
from gaitlens.jobs.running_job import RunningJob


def study_cutoff(job: RunningJob) -> None:
    from gaitlens.learning.cutoff.study import run_study  # Start-up cost: 1.4 s for every worker.

    with job.clinic.session() as db:
        study = db.query(CutoffStudy).filter_by(job_id=job.row.id).one()
        table = scores_of(db, study)
    result = run_study(table, as_published=study.as_published, progress=job.progress)
    with job.finishing() as db:
        study = db.get_one(CutoffStudy, study.id)
        study.result, study.scores = result, None


def fit_activity(job: RunningJob) -> None:
    from gaitlens.clinic.activity_models.fitting import fit_card, weeks_of  # Start-up cost: 0.3 s.

    with job.clinic.session() as db:
        fit = db.query(ActivityFit).filter_by(job_id=job.row.id).one()
        weeks = {name: weeks_of(db, group) for name, group in groups_to_fit(db, fit.by, fit.which).items()}

    def progress_of(position: int) -> Progress:
        return lambda share: job.progress((position + share) / len(weeks))

    cards = [
        fit_card(f"Clinic model {fit.id}", group, weeks[group], progress_of(position)).model_dump(mode="json")
        for position, group in enumerate(weeks)
    ]
    with job.finishing() as db:
        db.get_one(ActivityFit, fit.id).result = {"cards": cards}
