"""From a study's solved, simulated and printed numbers to its checks."""

from dataclasses import replace
from typing import Any

from sojourn.model.description import Model
from sojourn.model.errors import NotApplicable
from sojourn.model.published import Published
from sojourn.model.results import Row
from sojourn.validation import printed
from sojourn.validation.cases import Evidence
from sojourn.validation.records import PUBLISHED, Check, Findings
from sojourn.validation.study import Study
from sojourn.validation.verdicts import Judge, Judgement


def findings_of(study: Study, judge: Judge, done: dict[tuple[str, int], Any]) -> Findings:
    checks, remarks = [], list(study.model.plant.notes)
    for index, (model, published) in enumerate(study.published):
        checks.append(_published_check(study, model, published, done["published", index], judge))
    for index, case in enumerate(study.cases):
        evidence: Evidence = done["case", index]
        remarks += evidence.remarks
        answered = {ask[:2] for ask in evidence.rows}
        if missing := dict.fromkeys(ask.measure for ask in case.solved if ask[:2] not in answered):
            remarks.append(f"No method gives {', '.join(missing)} for this model.")
        for row, reference in evidence.pairs():
            check = _check(study, case.name, case.model, row, judge.compare(row, reference))
            checks.append(
                replace(check, reference=reference.value, reference_method=reference.method) if reference else check
            )
    if not checks:
        raise NotApplicable(f"nothing could be checked for {study.name}. {' '.join(remarks)}")
    return Findings(
        study.name,
        study.model,
        tuple(checks),
        study.citation,
        study.summary,
        study.caveat,
        tuple(found for (kind, _), found in done.items() if kind == "figure"),
        tuple(found for (kind, _), found in done.items() if kind == "listing"),
        tuple(study.model.notes),
        tuple(dict.fromkeys(remarks)),
    )


def _published_check(study: Study, model: Model, published: Published, ours: Row | str, judge: Judge) -> Check:
    model, nothing = printed.as_published(model, published), float("nan")
    if isinstance(ours, str):
        row = Row(
            published.measure, published.of, nothing, model.plant.demand.constant, nothing, nothing, nothing, "none"
        )
        judgement = Judgement("inconclusive", None, ours)
    else:
        row, judgement = ours, judge.against_print(ours, published)
    bounded = published.value is None
    return replace(
        _check(study, "peak" if published.peak else "published", model, row, judgement),
        reference=sum(published.bounds) / 2 if bounded else float(published.value or 0),
        reference_method=PUBLISHED,
        source=published.source,
        printed=f"{published.low} to {published.high}" if bounded else str(published.value),
    )


def _check(study: Study, case: str, model: Model, row: Row, judgement: Judgement) -> Check:
    return Check(
        study.name,
        case,
        printed.start_of(model),
        row.measure,
        row.of,
        row.time,
        row.demand,
        None,
        None,
        row.value,
        row.low,
        row.high,
        row.method,
        judgement.detectable,
        judgement.verdict,
        simulated=row.sampling is not None,
        reason=judgement.reason,
    )
