# The public names. Each is imported on first use.
from .comparison.compare import Comparison as Comparison, compare_systems as compare_systems
from .comparison.read import read_scores as read_scores
from .measures.bss.evaluate import BssEval as BssEval
from .measures.bss.options import Distortion as Distortion, Frames as Frames
from .measures.declaration import (
    Batch as Batch,
    Column as Column,
    Measure as Measure,
    Measured as Measured,
)
from .measures.decomposition import Decomposition as Decomposition
from .measures.estimates import measure_estimates as measure_estimates
from .measures.folders import measure_folders as measure_folders
from .measures.options import MeasureOptions as MeasureOptions
from .measures.plain_ratios import si_sdr_db as si_sdr_db, system_sir_db as system_sir_db
from .measures.plugins import load_plugin as load_plugin
from .measures.registry import (
    register_measure as register_measure,
    registered_measures as registered_measures,
)
from .measures.results import Measures as Measures, campaign_table as campaign_table
from .measures.study import measure_study as measure_study
from .predictors.dataset import read_measures as read_measures
from .predictors.fit import Fit as Fit, fit_predictors as fit_predictors
from .predictors.model import (
    Model as Model,
    load_model as load_model,
    predict_scores as predict_scores,
    save_model as save_model,
)
from .predictors.studies import pool_studies as pool_studies
from .predictors.training import Recipe as Recipe
from .ratings.options import ReadOptions as ReadOptions
from .ratings.question import UnclearReading as UnclearReading
from .ratings.read import read_ratings as read_ratings, tidy_ratings as tidy_ratings
from .report.by_method import write_report as write_report
from .report.comparison import write_comparison_report as write_comparison_report
from .report.fit import write_fit_report as write_fit_report
from .report.paper.facts import StudyFacts as StudyFacts, read_study_facts as read_study_facts
from .report.ratings import write_ratings_report as write_ratings_report
from .showcase.write import Showcase as Showcase, write_showcase as write_showcase
from .statistics.analyse import Analysis as Analysis, analyse as analyse
from .statistics.anova.effects import Anova as Anova, mixed_anova as mixed_anova
from .statistics.by_method import analyse_by_method as analyse_by_method
from .statistics.choices.discrimination import (
    Discrimination as Discrimination,
    analyse_discrimination as analyse_discrimination,
)
from .statistics.choices.preferences import (
    Preferences as Preferences,
    analyse_preferences as analyse_preferences,
)
from .statistics.pairs.comparisons import compare_conditions as compare_conditions
from .statistics.power.plan import (
    Outlook as Outlook,
    Spread as Spread,
    outlook_from_pilot as outlook_from_pilot,
    power_table as power_table,
    usual_outlook as usual_outlook,
)
from .statistics.screening.rules import Screening as Screening, screen_listeners as screen_listeners
from .statistics.summaries import (
    agreement as agreement,
    summarise as summarise,
    summarise_sounds as summarise_sounds,
)
from .status import listener_status as listener_status
from .tables import save_table as save_table
