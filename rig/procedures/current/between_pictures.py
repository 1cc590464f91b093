"""The dies are walked while the camera waits for frames."""

import contextlib
from collections.abc import Callable

from rig.bench.harness import Harness
from rig.errors import InstrumentError, NotMeasurable
from rig.instruments.camera.lost import is_camera_error
from rig.judging import Reading
from rig.procedures.current.ammeter import Ammeter
from rig.procedures.current.droop import holds_up


def walk_between_pictures(
    harness: Harness,
    ammeter: Ammeter,
    reach: int,
    record: Callable[[list[Reading]], object],
    look_alongside: Callable[[Callable[[], object]], None] | None,
    *,
    clean: bool,
) -> None:
    """Give `record` every drive current, and leave the camera's scan done for the light checks.

    A camera takes a while over each new exposure, and with some backends over its frame queue before each
    picture. The chain may show anything then, so groups of dies are measured. Once all have been, a `clean`
    chain's pictures are budgeted by what its dies really draw.
    """
    groups, walking_limit, done = ammeter.drive_current_groups(reach, brief=True), None, False

    def walk() -> bool:
        nonlocal walking_limit, done
        if walking_limit is not None and (
            walking_limit != harness.current_limit or (harness.may_show_many and not ammeter.has_meter)
        ):
            ammeter.let_pattern_fade()
            # A picture's pattern may have moved the supply to a coarser range than the last baseline's.
            harness.allow(walking_limit)
        with harness.short_frames():
            group = next(groups, [])
        walking_limit = harness.current_limit
        if group:
            record(group)
        done = not group
        return not done

    def walk_and_plan() -> bool:
        if not done and not walk() and clean and harness.max_dies < reach / 2:
            allowed = harness.max_dies
            with contextlib.ExitStack() as trial:
                trial.enter_context(harness.planning_with(ammeter.planned_amps()))
                if harness.max_dies >= allowed and holds_up(harness, ammeter, reach):
                    planning.push(trial.pop_all())
        return not done

    if look_alongside is not None:
        try:
            with contextlib.ExitStack() as planning:
                look_alongside(walk_and_plan)
        except (NotMeasurable, InstrumentError) as error:
            # The light checks will meet the same obstacle, and report it.
            if not (isinstance(error, NotMeasurable) or is_camera_error(error)):
                raise
    while not done:
        walk()
