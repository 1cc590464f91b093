"""One contract for the virtual board and for the emulated one, through the real driver."""

from contextlib import closing

import numpy as np
import pytest

from rig.errors import InstrumentError, LinkError
from rig.instruments.generator.role import BitTiming
from rig.instruments.generator.selftest import self_test
from support import generator_checks as checks
from support.generator_benches import VirtualBench, connect, emulated_bench, sealed
from support.generator_checks import DATA, NOMINAL, expected_spans, load, sent_bytes, set_timing, spans

THRESHOLD = 480e-9


@pytest.fixture(scope="module", params=["virtual", pytest.param("emulated", marks=pytest.mark.firmware)])
def bench(request, tmp_path_factory):
    made = VirtualBench() if request.param == "virtual" else emulated_bench(tmp_path_factory.mktemp("flash"))
    with closing(made):
        yield made


@pytest.fixture
def generator(bench):
    with closing(connect(bench.url)) as opened:
        set_timing(opened)
        load(opened, DATA)
        bench.forget()
        yield opened


def errors(traffic):
    return traffic.bits_wrong, traffic.bits_missing, traffic.bits_extra


@pytest.mark.parametrize(
    "timing",
    [
        NOMINAL,
        (24, 24, 120, 1000),
        (24, 32, 128, 1000),
        (24, 304, 400, 5000),
        (2000, 600, 2400, 5000),
        (24, 4112, 4208, 1008),
        (304, 600, 20_200, 80_000),
        (304, 600, 1200, 3_000_000),
    ],
    ids=str,
)
def test_edges_and_resets_are_exactly_as_commanded(bench, generator, timing):
    checks.check_edge_times(bench, generator, timing)


def test_the_longest_period(bench, generator):
    set_timing(generator, (24, 48, 100_000, 1000))
    load(generator, DATA[:3])
    generator.send()
    assert spans(bench) == expected_spans(DATA[:3], (24, 48, 100_000, 1000))


def test_the_top_bit_goes_first(bench, generator):
    checks.check_bit_order(bench, generator)


def test_lines_rest_low(bench, generator):
    checks.check_lines_rest_low(bench, generator)


def test_reports_the_timing_really_used(generator):
    used = generator.set_timing(BitTiming(299e-9, 605e-9, 1250e-9, 80.003e-6))
    assert used == BitTiming(296e-9, 608e-9, 1248e-9, 80e-6)
    assert generator.set_bit_timing(3, 101e-9, 2003e-9) == (104e-9, 2000e-9)
    assert generator.set_bit_timing(47, 400e-9, 400e-9) == (400e-9, 80e-6)


def test_two_periods(bench, generator):
    checks.check_two_periods(bench, generator)
    checks.check_edge_times(bench, generator, (24, 24, 120, 1000, 128))
    used = generator.set_timing(BitTiming(299e-9, 605e-9, 1250e-9, 80e-6, -403e-9))
    assert used == BitTiming(296e-9, 608e-9, 1248e-9, 80e-6, -400e-9)


@pytest.mark.parametrize("data", [DATA, DATA[::-1] + bytes.fromhex("0000ff")], ids=["ends in 0", "ends in 1"])
def test_single_bits_and_echoes_with_two_periods(bench, generator, data):
    # 2136 ns is the longest low that needs no pause after it.
    timing, own = (
        (504, 1200, 2504, 30_000, 1600),
        {0: (24, 96), 1: (1040, 2136), 8: (400, 2144), 9: (400, 90_000)},
    )
    checks.set_timing(generator, timing)
    load(generator, data)
    bench.forget()
    assert generator.echo(1, 0, 800e-9).bits_wrong == 0
    assert spans(bench) == expected_spans(data, timing)
    for bit, (high, low) in own.items():
        generator.set_bit_timing(bit, high / 1e9, low / 1e9)
    bench.forget()
    generator.send(2)
    assert spans(bench) == expected_spans(data, timing, frames=2, own=own)


def test_what_two_periods_have_no_range_for_is_refused(bench, generator):
    two = (304, 640, 1176, 30_000, 824)
    for timing, reason in {
        (1048, 1200, 2000, 30_000, 1600): "T0H in ns must be from 24 to 1040, not 1048",
        (304, 296, 1176, 30_000, 824): "T1H in ns must be from 304 to 2344, not 296",
        (304, 640, 1176, 30_000, 2784): "T1L in ns must be from 96 to 2136, not 2144",
        (304, 640, 4496, 30_000, 824): "T0L in ns must be from 96 to 4184, not 4192",
        (304, 640, 1176, 30_000, 728): "a low of 96 ns",
    }.items():
        with pytest.raises(InstrumentError, match=reason):
            checks.set_timing(generator, timing)
    generator.set_bit_timing(3, 1048e-9, 400e-9)
    with pytest.raises(InstrumentError, match="own high is too long"):
        checks.set_timing(generator, two)
    bench.forget()
    generator.send()
    assert spans(bench) == expected_spans(DATA, own={3: (1048, 400)})
    checks.check_edge_times(bench, generator)
    checks.set_timing(generator, two)
    with pytest.raises(InstrumentError, match="the high in ns must be from 24 to 1040"):
        generator.set_bit_timing(3, 1048e-9, 400e-9)


def test_every_high_time_from_24_ns_to_the_longest(bench, generator):
    highs = list(range(24, 4113, 8))
    for part in (highs[:256], highs[256:]):
        own = {bit: (high, 96 + 8 * (bit % 5)) for bit, high in enumerate(part)}
        generator.fill(bytes(3), 11)
        for bit, (high, low) in own.items():
            generator.set_bit_timing(bit, high / 1e9, low / 1e9)
        bench.forget()
        generator.send()
        assert spans(bench) == expected_spans(bytes(33), own=own)


def test_single_bits_keep_their_own_timing_until_the_next_fill(bench, generator):
    # 131160 ns is the longest low that needs no pause after it.
    own = {0: (24, 96), 1: (2000, 19_992), 20: (400, 131_160), 21: (400, 131_168), 47: (56, 96)}
    for bit, (high, low) in own.items():
        generator.set_bit_timing(bit, high / 1e9, low / 1e9)
    generator.send(2)
    assert spans(bench) == expected_spans(DATA, frames=2, own=own)
    load(generator, DATA)
    bench.forget()
    generator.send()
    assert spans(bench) == expected_spans(DATA)


@pytest.mark.parametrize("bit", [0, 1, 29, 47])
def test_the_trigger_rises_just_before_its_bit_and_moves_no_edge(bench, generator, bit):
    generator.set_trigger(bit)
    generator.send(2)
    rises = bench.edges("din")[::2]
    assert bench.edges("trigger")[::2].tolist() == [rises[bit] - 56, rises[48 + bit] - 56]
    assert spans(bench) == expected_spans(DATA, frames=2)


@pytest.mark.parametrize(("din", "din2"), [(True, True), (True, False), (False, True)])
def test_drives_either_line_or_both(bench, generator, din, din2):
    generator.set_lines(din=din, din2=din2)
    generator.send()
    assert spans(bench, "din") == (expected_spans(DATA) if din else [])
    assert spans(bench, "din2") == (expected_spans(DATA) if din2 else [])
    assert (bench.edges("din").tolist() == bench.edges("din2").tolist()) == (din and din2)


def test_editing_sends_nothing_and_show_only_clears_the_rest(bench, generator):
    generator.fill(b"\x01\x02\x03\x04", 3)
    generator.write(2, b"wxyz")
    assert spans(bench) == []
    generator.send()
    generator.show_only(1, b"\xff\x00\x00\x81")
    assert sent_bytes(bench).hex() == "01020304010203047778797a" + "00000000ff00008100000000"


def test_echo_counts_wrong_bits(generator):
    assert errors(generator.echo(2, 0, THRESHOLD)) == (0, 0, 0)
    generator.set_bit_timing(0, 320e-9, 900e-9)
    generator.set_bit_timing(47, 640e-9, 900e-9)
    traffic = generator.echo(3, 0, THRESHOLD)
    assert (traffic.frames, traffic.bits_expected, errors(traffic)) == (3, 144, (6, 0, 0))


def test_echo_counts_missing_bits_frame_by_frame(bench, generator):
    bench.lose_on_return(range(45, 48))
    assert errors(generator.echo(2, 0, THRESHOLD)) == (0, 3, 0)
    generator.set_lines(din=False, din2=True)
    assert errors(generator.echo(1, 0, THRESHOLD)) == (0, 48, 0)


def test_echo_sees_a_wrong_bit_in_a_byte_that_is_cut_short(bench, generator):
    generator.set_bit_timing(41, 320e-9, 900e-9)
    bench.lose_on_return(range(43, 48))
    assert errors(generator.echo(1, 0, THRESHOLD)) == (1, 5, 0)


def test_echo_expects_the_frame_less_what_the_chain_consumes(bench, generator):
    bench.lose_on_return(range(24))
    traffic = generator.echo(1, 24, THRESHOLD)
    assert (traffic.bits_expected, errors(traffic)) == (24, (0, 0, 0))
    # With nothing consumed, 80ff01 is compared with 0f55c2 and the rest is extra.
    assert errors(generator.echo(1, 24, THRESHOLD)) == (13, 0, 24)


def test_echo_follows_the_shortest_lows(generator):
    set_timing(generator, (40, 200, 296, 1000))
    assert errors(generator.echo(1, 0, 120e-9)) == (0, 0, 0)


def test_repeats_on_its_own_until_stopped(bench, generator):
    generator.repeat()
    bench.wait(0.004)
    early, traffic = generator.traffic(), generator.stop()
    assert 2 <= early.frames <= traffic.frames
    assert traffic.seconds >= 0.003
    assert sent_bytes(bench) == DATA * traffic.frames
    bench.wait(0.004)
    assert sent_bytes(bench) == DATA * traffic.frames
    assert generator.stop() == generator.traffic() == traffic


def test_the_random_pattern_changes_obeys_the_mask_and_leaves_the_frame(bench, generator):
    generator.fill(b"abc", 4)
    generator.repeat(seed=7, mask=0x0F, consumed_bits=48)
    bench.wait(0.005)
    count = generator.stop().frames
    frames = np.frombuffer(sent_bytes(bench), np.uint8).reshape(count, 12)
    assert count >= 3
    assert (frames[1:] != frames[:-1]).any(axis=1).all()
    assert frames[:, :6].max() <= 0x0F < frames[:, 6:].max()
    bench.forget()
    generator.send()
    assert sent_bytes(bench) == b"abc" * 4


def test_the_random_pattern_is_compared_with_what_returns(bench, generator):
    bench.lose_on_return([47])
    generator.repeat(seed=1, consumed_bits=0)
    bench.wait(0.003)
    traffic = generator.stop()
    assert traffic.bits_expected == 48 * traffic.frames > 48
    assert errors(traffic) == (0, 1, 0)


def test_park_ends_a_repeat_and_the_next_frame_is_whole(bench, generator):
    generator.repeat()
    generator.park()
    count = len(bench.edges("din"))
    bench.wait(0.003)
    assert len(bench.edges("din")) == count
    assert count % 2 == 0
    checks.check_edge_times(bench, generator)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda g: set_timing(g, (16, 640, 1248, 30_000)), "T0H in ns must be from 24 to 4112"),
        (lambda g: set_timing(g, (320, 1200, 1248, 30_000)), "a low of 96 ns"),
        (lambda g: set_timing(g, (320, 640, 1248, 900)), "the reset"),
        (lambda g: g.set_timing(BitTiming(float("nan"), 1, 1, 1)), "cannot use a time"),
        (lambda g: g.fill(b"abc", 2113), "from 1 to 2112"),
        (lambda g: g.fill(b"ab", 2), "3 or 4 bytes"),
        (lambda g: g.write(1, bytes(6)), "within the frame of 2"),
        (lambda g: g.write(0, bytes(4)), "whole pixels"),
        (lambda g: g.show_only(2, b"abc"), "pixel index"),
        (lambda g: g.show_only(0, b"abcd"), "have 3 bytes"),
        (lambda g: g.show(np.ones((241, 3), bool), 255), "from 1 to 240"),
        (lambda g: g.show(np.ones((2, 5), bool), 255), "the bytes of a pixel"),
        (lambda g: g.set_bit_timing(48, 1e-6, 1e-6), "bit index"),
        (lambda g: g.set_bit_timing(0, 1e-6, 50e-9), "the low"),
        (lambda g: g.set_trigger(-1), "bit index"),
        (lambda g: g.send(0), "number of frames"),
        (lambda g: g.echo(1, 7, THRESHOLD), "whole bytes"),
        (lambda g: g.repeat(seed=1, mask=256), "the mask"),
    ],
)
def test_a_setting_out_of_range_is_refused_and_changes_nothing(bench, generator, call, cause):
    with pytest.raises(InstrumentError, match=f"The generator at .*{cause}"):
        call(generator)
    generator.send()
    assert spans(bench) == expected_spans(DATA)


@pytest.mark.parametrize(
    ("line", "reply"),
    [
        (sealed("9 FILL AAAA 1").replace(b" 1*", b" 2*"), "0 ERR corrupt the checksum does not match"),
        (sealed("9 FILL AAAA 1")[:12] + b"\n", "0 ERR corrupt the checksum does not match"),
        (b"\xff\xfe\x00 SEND 1\n", "0 ERR corrupt the checksum does not match"),
        (sealed("9 FILL AAAA 1" + " " * 1002), "0 ERR corrupt the line is over 1024 bytes"),
        (sealed("9 FILL " + "A" * 3000 + " 1"), "0 ERR corrupt the line is over 1024 bytes"),
        (sealed("9 FILL A?AAA 1"), "9 ERR syntax the data is not base64"),
        (sealed("9 WRITE 1 AAAAAAAA"), "9 ERR range the data must be whole pixels within the frame of 2"),
        (sealed("9 SEND"), "9 ERR syntax no such command, or the wrong number of arguments"),
        (sealed("9"), "9 ERR syntax no such command, or the wrong number of arguments"),
        (sealed("9 PING" + " " * 1008), "9 OK"),
        (sealed("9 PING").replace(b"\n", b"\r\n"), "9 OK"),
    ],
    ids=range(11),
)
def test_each_line_gets_its_reply_and_a_bad_one_changes_nothing(bench, generator, line, reply):
    assert bench.board.respond(line) == sealed(reply)
    generator.send()
    assert spans(bench) == expected_spans(DATA)


def test_the_watchdog_blanks_the_chain_in_safe_timing_and_is_reported(bench, generator):
    set_timing(generator, (2000, 2400, 3000, 30_000))
    generator.set_watchdog(0.05)
    generator.send()
    bench.wait(0.035)
    generator.ping()
    bench.forget()
    bench.wait(0.045)
    assert spans(bench) == []
    bench.wait(0.006)
    bench.wait(0.002)
    assert spans(bench)[:999] == expected_spans(bytes(100), (320, 720, 1256, 0))[:999]
    with pytest.raises(InstrumentError, match=r"watchdog.*blanked the chain"):
        generator.ping()
    generator.park()
    bench.forget()
    generator.send()
    assert spans(bench) == expected_spans(DATA, (2000, 2400, 3000, 30_000))


def test_the_watchdog_leaves_a_parked_chain_alone(bench, generator):
    generator.set_watchdog(0.02)
    generator.send()
    generator.park()
    bench.forget()
    bench.wait(0.1)
    generator.ping()
    assert spans(bench) == []


def test_a_reboot_is_reported_once_and_then_everything_is_back(bench, generator):
    generator.set_lines(din=True, din2=True)
    generator.set_bit_timing(5, 96e-9, 200e-9)
    generator.set_trigger(9)
    generator.show_only(1, b"xyz")
    bench.board.reboot()
    with pytest.raises(LinkError, match="restarted or was unplugged"):
        generator.ping()
    bench.forget()
    generator.send()
    assert spans(bench, "din2") == expected_spans(b"\0\0\0xyz", own={5: (96, 200)})
    assert bench.edges("trigger")[0] == bench.edges("din")[18] - 56


def test_the_self_test_passes_with_the_jumper_and_names_it_without(bench, generator):
    steps = list(self_test(generator, pixels=4, frames=2))
    assert [step.passed for step in steps] == [True] * 7
    bench.forget()
    bench.lose_on_return(range(24))
    (step,) = self_test(generator)
    assert not step.passed
    assert "connect GP2 (pin 4) to GP5 (pin 7)" in step.detail
