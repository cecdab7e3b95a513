"""What runs each kind of job. A handler may be cut off and run again, so it writes only in its job's transactions."""

from collections.abc import Callable

from gaitlens.clinic.activity_models.service import FIT_ACTIVITY
from gaitlens.clinic.cascade import DISCARD_FILES, DISCARD_ORPHANS
from gaitlens.clinic.cohorts.service import CUTOFF_STUDY
from gaitlens.clinic.orm.imports import IMPORT
from gaitlens.clinic.orm.intake import SURVEY
from gaitlens.clinic.orm.jobs import RECOMPUTE
from gaitlens.clinic.orm.models import EXPLAIN, TRAIN
from gaitlens.clinic.orm.overview import SUMMARISE
from gaitlens.clinic.orm.patients import ANALYSIS
from gaitlens.jobs.running_job import RunningJob
from gaitlens.jobs.tasks import analysis, files, imports, intake, models, overview, studies

HANDLERS: dict[str, Callable[[RunningJob], None]] = {
    ANALYSIS: analysis.analyze_recording,
    CUTOFF_STUDY: studies.study_cutoff,
    DISCARD_FILES: files.discard_files,
    DISCARD_ORPHANS: files.discard_orphaned_files,
    EXPLAIN: models.explain_recordings,
    FIT_ACTIVITY: studies.fit_activity,
    IMPORT: imports.import_table,
    RECOMPUTE: analysis.recompute_recording,
    SUMMARISE: overview.summarise_patients,
    SURVEY: intake.survey_waiting_file,
    TRAIN: models.train_model,
}
