from __future__ import annotations

from ..bridge import compat
from ..bridge.inputs.run import Run
from .common.algorithm import Algorithm, Group
from .common.form import Form
from .common.weights import (
    JUDGMENT_FIELDS,
    JUDGMENT_HELP,
    declare_anchoring,
    declare_judgments,
    read_anchors,
    read_answers,
)


class Macbeth(Algorithm):
    """Turns judgments such as “density matters moderately more than frontage” into weights, by MACBETH.

    The ranking follows from the judgments, so you need not judge every pair. With several respondents, each pair
    takes its commonest answer, or a range where answers are equally common.

    If the judgments contradict each other, the error names the conflict and the smallest changes that repair it.
    Name the criteria like the fields that hold them, and “Rank sites” can read the result.
    """

    ID = "macbeth"
    TITLE = "Weights from judgments (MACBETH)"
    GROUP = Group.ANALYSIS
    PAGE = "methods/macbeth.md"
    TAGS = "multicriteria, mcda, weighting, pairwise comparison, questionnaire, consistency"
    TASK = "macbeth.task.macbeth"

    def declare(self, form: Form) -> None:
        declare_judgments(form)
        form.rows(
            "TYPED_JUDGMENTS",
            "Judgments, typed in",
            f"Instead of a table: rows of better, worse and judgment. {JUDGMENT_HELP}",
            JUDGMENT_FIELDS,
            optional=True,
        )
        declare_anchoring(form)
        form.layer_output(
            "OUTPUT",
            "Weights",
            "A row for each `criterion`, best first: `basic_scale`, `weight`, the weight’s interval from "
            "`weight_min` to `weight_max`, and the score’s from `scale_min` to `scale_max`.",
            compat.TABLE,
        )
        form.report("The weights with their intervals, and the judgments that were used.")

    def arguments(self, run: Run) -> dict[str, object]:
        return {"answers": read_answers(run), "anchors": read_anchors(run)}
