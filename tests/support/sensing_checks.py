"""What any board must do with a meter, a load switch and delayed edges on its pins."""

import numpy as np
import pytest

from rig.instruments.meters.ina import open_meter
from rig.instruments.meters.role import Floor
from rig.instruments.meters.settings import MeterSettings
from rig.sim.meters.ina import VirtualIna228
from rig.sim.terminals import Draw
from support.emulator.chip import DIN_INPUT, RETURN
from support.generator_checks import DATA, NOMINAL, expected_spans, load, sent_bytes, set_timing

SETTINGS = MeterSettings(shunt="0.1 ohm", tolerance="0.1 %")
IDLE, AMPS_PER_ONE = 0.02, 1e-3


def attach_meter(chip):
    """A load that draws 1 mA for each 1 in the last 48 bits on DIN, while the switch is on."""

    def feed(start, end):
        ones = (np.diff([each for each in chip.edges["din"] if each < start * 1e9][-96:])[::2] > 480).sum()
        on = chip.is_switched_on()
        return Draw(on * (IDLE + AMPS_PER_ONE * ones), on * 5.02 - 0.02 * chip.is_loaded(), limited=False)

    chip.i2c[0x40] = VirtualIna228(feed, 0.1, np.random.default_rng(0))


def check_meter(bench, generator):
    chip, sensing = bench.board.chip, generator.sensing()
    attach_meter(chip)
    meter = open_meter(generator, SETTINGS)
    assert meter.identity.model == "INA228"
    assert meter.measure_voltage().value < 0.01
    set_timing(generator)
    load(generator, b"\x01\x00\x00\x00\x00\x00")
    bench.forget()
    sensing.switch(True)
    assert meter.measure_voltage().value == pytest.approx(5.02, abs=0.006)
    steps = [(1, b"\xff\x00\xff"), (0, b"\x00\xff\x00"), (1, b"\x00\x00\x00"), (1, b"\xff\xff\xff")]
    samples = meter.walk(steps, 0.25, 100e-6, [Floor(IDLE + 4e-3, 0.5), Floor(IDLE + 12e-3, 0.25)])
    expected = [IDLE + AMPS_PER_ONE * ones for ones in (17, 8, 1, 25)]
    assert [each.lengthened for each in samples] == pytest.approx([1, 2, 3, 1], abs=0.02)
    assert [each.value for each in samples] == pytest.approx(expected, abs=80e-6)
    assert not any(each.limited or each.overflow for each in samples)
    assert meter.under_test_load(0.25)[1].value == pytest.approx(5.0, abs=0.006)
    assert not chip.is_loaded()
    load(generator, bytes(18))
    bench.forget()
    meter.walk([(3, b"\xff\x00\xff"), (0, b"\x00\xff\x00"), (1, b"\x00\x00\xff")], 0.25, 0)
    dark = "000000"
    frames = [dark * 3 + "ff00ff" + dark * 2, "00ff00" + dark * 5, dark + "0000ff" + dark * 2]
    assert sent_bytes(bench).hex() == "".join(frames)
    sensing.switch(False)
    assert not chip.is_switched_on()


def check_masked_write(bench, generator):
    data = bytes(0xA0 * (n % 7 in (0, 1, 4)) for n in range(27))
    set_timing(generator)
    generator.fill(b"\x01\x02\x03", 11)
    generator.write(1, data)
    bench.forget()
    generator.send()
    assert sent_bytes(bench) == b"\x01\x02\x03" + data + b"\x01\x02\x03"
    bench.forget()
    generator.show(np.array([[1, 0, 0, 1], [0, 0, 0, 0], [0, 1, 1, 0]], bool), 0x9F)
    generator.send()
    assert sent_bytes(bench).hex() == "9f00009f00000000009f9f00" * 2


def check_edge_timer(bench, generator):
    """The return input trails DIN by 2 µs and is 24 ns wider. The DIN input is 8 ns narrower."""
    chip, sensing = bench.board.chip, generator.sensing()
    chip.delays, chip.loop_delays = {RETURN: (2020, 2044), DIN_INPUT: (20, 12)}, (4, 20)
    odd = (*NOMINAL[:2], 1256, NOMINAL[3])
    for timing in (NOMINAL, odd):
        set_timing(generator, timing)
        load(generator, DATA)
        sent = np.array(expected_spans(DATA, timing, frames=2))
        highs = 1 - 2 * (np.arange(len(sent)) % 2)
        din, looped = sensing.time_edges("din", 2), sensing.time_edges("dout", 2, loop=True)
        assert (8 * np.diff(din.cycles)).tolist() == (sent - 8 * highs).tolist()
        assert (8 * np.diff(looped.cycles)).tolist() == (sent + 16 * highs).tolist()
        dout = sensing.time_edges("dout")
        assert (8 * np.diff(dout.cycles)).tolist() == (sent + 24 * highs)[:95].tolist()
        assert 8 * (dout.cycles[0] - din.cycles[0]) == 2000
        assert din.glitches == dout.glitches == looped.glitches == 0
    chip.delays = {}
