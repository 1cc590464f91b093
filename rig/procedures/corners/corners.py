"""The datasheet's corners, as a test plan sees them."""

from rig.judging import Reading
from rig.procedures.corners import inputs, timing_table, vdd
from rig.procedures.corners.cascade import cascade
from rig.procedures.corners.dout_edges import dout_edges
from rig.procedures.corners.grey_levels import RISING, grey_levels
from rig.procedures.corners.untestable import list_untestable_rows
from rig.procedures.corners.works import WORKS
from rig.procedures.margins.margins import Margins


class Corners:
    """Readings named `works_...` are 1 or 0, and are held to `works`."""

    works = WORKS
    rising = RISING

    def __init__(self, margins: Margins) -> None:
        self._margins = margins
        self._trials = margins.trials

    def vdd(self) -> list[Reading]:
        with self._trials.session():
            corners = vdd.vdd_corners(self._trials, self._margins.stimulus)
            return [self._margins.traced(each) for each in corners]

    def dip_current(self) -> Reading:
        with self._trials.session(only_nominal=True):
            return vdd.dip_current(self._trials)

    def widths(self) -> list[Reading]:
        with self._trials.session():
            return list(timing_table.width_corners(self._margins))

    def long_lows(self) -> Reading:
        return self._trials.run(timing_table.long_lows, self._margins)

    def minimum_reset(self) -> Reading:
        return self._trials.run(timing_table.minimum_reset, self._margins)

    def vih(self) -> Reading:
        return self._trials.run(inputs.lowest_high, self._margins)

    def vil(self) -> Reading:
        return self._trials.run(inputs.highest_low, self._margins)

    def backup_input(self) -> Reading:
        if not self._trials.part.backup_input:
            return Reading("backup_inputs", 0, "", 0.0, details={"note": "This part has none to test."})
        self._trials.sink.not_covered("backup_beyond_pixel_1", inputs.HIDDEN_BY_BACKUP)
        return self._trials.run(inputs.backup_input, self._trials)

    def grey_levels(self) -> list[Reading]:
        """The least step, for `rising`, and the nonlinearity."""
        with self._trials.session(only_nominal=True):
            return grey_levels(self._trials, self._margins.new_grey_scale())

    def dout_edges(self) -> list[Reading]:
        with self._trials.session(only_nominal=True):
            return dout_edges(self._trials)

    def cascade(self) -> list[Reading]:
        """Frame rate, bit errors, and the bound on their rate."""
        return self._trials.run(cascade, self._trials)

    def untestable_rows(self) -> Reading:
        """Lists them as not covered, and counts them."""
        return list_untestable_rows(self._trials.part, self._trials.sink)
