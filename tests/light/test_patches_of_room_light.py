"""Room light that changes on too few packages for the scan to count as unsteady."""

import numpy as np
import pytest

from rig.procedures.light.photometry import Photometer
from rig.sim.optics.models import C920
from support.light import light_bench


@pytest.mark.parametrize("times", [5, 15])
def test_a_patch_that_falls_after_the_dark_picture_blames_no_pixel(monkeypatch, times):
    measure_all = Photometer.measure_all
    with light_bench(25, seed=650010, model=C920) as bench:
        scene = bench.device.scene
        (x, y), (rows, columns) = scene.positions[6], np.indices(scene.size)
        patch = 1 + (times - 1) * np.exp(-((columns - x) ** 2 + (rows - y) ** 2) / 200)
        with_patch = (scene.backdrop * patch).astype(np.float32)

        def in_a_patch(*arguments, **keywords):
            scene.backdrop = with_patch
            return measure_all(*arguments, **keywords)

        monkeypatch.setattr(Photometer, "measure_all", in_a_patch)
        optics = bench.optics(clean=lambda: True)
        assert not bench.complaints([*optics.relative_intensities(), *optics.chromaticities()])
