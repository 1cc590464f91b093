"""The chain under test, as a test plan sees it."""

import contextlib
from collections.abc import Callable, Iterator
from functools import cached_property, partial

from rig.bench.bench import Bench, require
from rig.errors import BenchError, InstrumentError, NotMeasurable
from rig.instruments.camera.lost import is_camera_error
from rig.judging import Reading
from rig.procedures.corners.corners import Corners
from rig.procedures.current.ammeter import Ammeter
from rig.procedures.current.between_pictures import walk_between_pictures
from rig.procedures.current.droop import far_end_share
from rig.procedures.current.full_white import FullWhite
from rig.procedures.current.grey_share import GreyShares
from rig.procedures.current.power_up import power_up_current
from rig.procedures.current.warm_up import WarmUp
from rig.procedures.data.breaks import data_path_readings
from rig.procedures.data.data_path import DataPath
from rig.procedures.data.dout_bits import by_return
from rig.procedures.data.reach import Reach
from rig.procedures.data.timing import Timing
from rig.procedures.evidence_sink import EvidenceSink, MemorySink
from rig.procedures.instrumentation import Instrumentation
from rig.procedures.light.calibration_file import load_calibration
from rig.procedures.light.camera_checks import CameraChecks
from rig.procedures.light.wavelength import wavelengths
from rig.procedures.margins.margins import Margins
from rig.procedures.trials.trials import Trials


class Chain:
    """Each method powers the chain as it needs to. One that the bench cannot serve raises `NotMeasurable`."""

    def __init__(self, bench: Bench, notebook: EvidenceSink | None = None) -> None:
        self.bench = bench
        self.harness = bench.harness
        self.sink = self.notebook = notebook or MemorySink()
        """`notebook` is its public name."""
        self.pixels = bench.harness.pixels
        self._instruments = Instrumentation(bench, self.sink)
        self._data_path = DataPath(self._instruments)
        # Read now, so that a calibration that does not fit stops the run before it starts.
        path = bench.config.camera.calibration if bench.config.camera else None
        self._calibration = None
        if path is not None and bench.camera is not None:
            self._calibration = load_calibration(
                bench.file.resolve(path), bench.camera, bench.part, bench.today
            )

    def vdd(self) -> Reading:
        return self.ammeter.vdd()

    def power_up_current(self) -> Reading:
        self._data_path.clean_reach()
        return power_up_current(self.harness, self.ammeter)

    def idle_current(self) -> Reading:
        if not self.ammeter.shorted:
            self._data_path.clean_reach()
        return self.ammeter.idle_current()

    def drive_currents(self) -> Iterator[Reading]:
        return self.ammeter.drive_currents(self._data_path.clean_reach())

    def drive_currents_between_pictures(self, record: Callable[[list[Reading]], object]) -> None:
        """Give `record` every drive current, taken while the camera scans the chain for the light checks."""
        look = None if self.bench.camera is None else self.light.look_alongside
        reach, clean = self._data_path.clean_reach(), self._data_path.clean_bits() > 0
        walk_between_pictures(self.harness, self.ammeter, reach, record, look, clean=clean)

    def din_timing(self) -> list[Reading]:
        return self.timing.din()

    def dout_data(self) -> Reading:
        reading = self.timing.dout_data()
        silent = reading.details["bits_seen"] == 0
        if not (silent and self.bench.config.generator.dout_return):
            return reading
        returned = by_return(self.harness)
        # Pixels that take too many bits can use up the few that are timed, and leave the return's many.
        used_up = -returned.extra_bits >= reading.details["bits_expected"]
        if returned.silent or (used_up and self._data_path.shifted()):
            return reading
        raise BenchError("The last DOUT carries data, but the scope does not see it. Check its DOUT probe.")

    def dout_timing(self) -> list[Reading]:
        return self.timing.dout_widths()

    def delays(self) -> list[Reading]:
        return self.timing.delays()

    def data_path(self) -> list[Reading]:
        return data_path_readings(
            self._data_path.probed, self.harness.part, self.ammeter.recent_baseline().value
        )

    def far_end_share(self) -> Reading:
        return far_end_share(self.harness, self.ammeter, self._data_path.clean_reach())

    def grey_shares(self) -> Iterator[Reading]:
        return GreyShares(self.harness, self.ammeter, self.sink).readings(self._data_path.clean_reach())

    def white_shares(self) -> Iterator[Reading]:
        return self.full_white().shares(self._data_path.clean_reach())

    def warm_up(self) -> Iterator[Reading]:
        """`dropouts`, and while the chain is warm, `white_share` and `forwards_when_warm`."""
        reach, trials, forwards = self._data_path.clean_reach(), self.margins.trials, None
        # A chain that does not forward when cold has failed that already.
        with contextlib.suppress(NotMeasurable), trials.session():
            forwards = partial(trials.require_dout().forwards, 1)
        return WarmUp(self.harness, self.ammeter, self.sink, self.full_white()).readings(reach, forwards)

    def dropouts(self) -> Iterator[Reading]:
        warm_up = WarmUp(self.harness, self.ammeter, self.sink, self.full_white())
        readings = warm_up.readings(self._data_path.clean_reach(), None)
        return (each for each in readings if each.name == "dropouts")

    def wavelengths(self) -> Iterator[Reading]:
        spectrometer = require(self.bench.spectrometer, "spectrometer")
        return wavelengths(self.harness, spectrometer, self.sink, self._data_path.clean_reach())

    def require_sound_data_path(self) -> None:
        self._data_path.require_sound()

    @property
    def survey(self) -> Reach:
        """Version 0.1's name for what probing the data path found."""
        return self._data_path.probed

    @property
    def reach(self) -> int:
        """The last pixel that can be tested."""
        return self._data_path.reach

    @property
    def ammeter(self) -> Ammeter:
        return self._instruments.ammeter

    @property
    def timing(self) -> Timing:
        return self._instruments.timing

    @cached_property
    def margins(self) -> Margins:
        return Margins(Trials(self._instruments, self._data_path))

    @cached_property
    def corners(self) -> Corners:
        return Corners(self.margins)

    @cached_property
    def light(self) -> CameraChecks:
        camera = require(self.bench.camera, "camera")
        return CameraChecks(
            self.harness,
            camera,
            self.sink,
            self._data_path.clean_reach,
            calibration=self._calibration,
            clean=lambda: self._data_path.clean_bits() > 0,
        )

    def full_white(self) -> FullWhite:
        return FullWhite(self.harness, self.ammeter, self._dark_colours)

    def _dark_colours(self, pixel: int, light: Callable[[], None]) -> list[str]:
        try:
            seen = [each for each in self.light.light_after("white_light", light) if each.pixel == pixel]
        except (NotMeasurable, InstrumentError) as error:
            # The current has shown the fault; the camera would only name its colour.
            if isinstance(error, NotMeasurable) or is_camera_error(error):
                return []
            raise
        lit = seen[0].details.get("lit") if seen else None
        return [colour for colour in self.harness.part.order if lit and colour not in lit]
