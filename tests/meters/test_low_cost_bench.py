"""The low-cost bench as a whole, on `--setup low-cost`."""

import contextlib
import io
import math
from itertools import islice

import numpy as np
import pytest

from rig.bench.config import load_bench_file, parse_bench_file
from rig.cli.main import main
from rig.commissioning.doctor.examine import examine
from rig.errors import BenchError, InputError, InstrumentError, NotMeasurable
from rig.instruments.generator.firmware import firmware_module
from rig.instruments.meters.load_switch import FIXED_VDD
from rig.judging import judge
from rig.procedures.chain import Chain
from rig.sim.meters.ina import VirtualIna226
from rig.sim.terminals import EMITTERS, Draw
from rig.station.instruments import roles_of, visit
from support.bench_time import seconds_by_check
from support.benches import bench_text, quiet_run, site_of, tap, virtual_bench
from support.lots import rig_inspect
from support.runs import rig_run


@contextlib.contextmanager
def low_cost(pixels=4, tamper=None, tables=None, **options):
    with virtual_bench(pixels, setup="low-cost", **options) as virtual:
        if tamper:
            tamper(virtual)
        with site_of(virtual, (), **(tables or {})).connect() as bench:
            yield virtual, Chain(bench)
        assert virtual.chain.volts == 0


def errors_and_uncertainties(virtual, readings):
    pixels = virtual.chain.population
    full = pixels.drive_current
    return np.transpose(
        [
            (each.value - full[each.pixel - 1, EMITTERS.index(each.colour)], each.uncertainty)
            for each in readings
        ]
    )


def fit_ina226(virtual):
    old = virtual.circuit.i2c[0x40]
    virtual.circuit.i2c[0x40] = VirtualIna226(old.feed, 0.1008, virtual.rng("ina226"))


def test_drive_currents_are_right_and_take_one_command_for_each_batch():
    with low_cost(40, seed=5) as (virtual, chain):
        readings, verbs = chain.drive_currents(), []
        tap(virtual, lambda role, line: verbs.append(line.split()[1]), ["generator"])
        errors, uncertainties = errors_and_uncertainties(virtual, list(readings))
    assert uncertainties.max() < 0.1e-3
    assert (np.abs(errors) <= uncertainties).mean() >= 0.95
    assert verbs.count(b"WALK") == 2 and len(verbs) < 20


@pytest.mark.parametrize("fault", ["no-grey@27:red", "hot-open@27:blue"])
def test_the_batched_grey_and_white_checks_find_the_one_pixel(fault):
    with low_cost(30, faults=[fault]) as (_, chain):
        list(chain.drive_currents())
        readings = chain.grey_shares() if "grey" in fault else chain.white_shares()
        odd = [
            each for each in readings if judge(each, chain.harness.part.limit(each.name)).verdict != "pass"
        ]
    assert [(each.pixel, each.colour) for each in odd] == [(27, fault.split(":")[1])]


@pytest.mark.parametrize("test_load", [47.0, math.inf])
def test_the_current_that_a_hungry_chain_hides_is_added_back(test_load):
    def tamper(virtual):
        virtual.chain.population.idle_current[:] = 2.4e-3
        virtual.circuit.leads.test_load_ohms = test_load

    with low_cost(125, tamper) as (virtual, chain):
        errors, uncertainties = errors_and_uncertainties(virtual, list(islice(chain.drive_currents(), 24)))
    # A third of an ohm and 300 mA would hide 2 %, or 0.24 mA.
    assert abs(errors.mean()) < 0.05e-3
    assert (uncertainties.max() < 0.1e-3) == (test_load == 47)


def test_a_weak_die_is_read_again_for_longer():
    with low_cost(faults=["current@2:red=4mA"]) as (_, chain):
        readings = {(each.pixel, each.colour): each for each in chain.drive_currents()}
    assert len(readings) == 12
    assert readings[2, "red"].value == pytest.approx(4e-3, abs=25e-6)
    assert readings[2, "red"].uncertainty < 0.01 * 4e-3


def test_a_stock_ina226_board_says_how_little_it_knows():
    with low_cost(tamper=fit_ina226, tables={"meter": {"tolerance": '"1 %"'}}) as (virtual, chain):
        errors, uncertainties = errors_and_uncertainties(virtual, list(chain.drive_currents()))
    assert errors.mean() > 0.06e-3
    assert (np.abs(errors) < uncertainties).all() and uncertainties.min() > 0.18e-3


def test_the_loop_back_takes_out_a_buffer_that_widens_pulses():
    def tamper(virtual):
        virtual.circuit.buffer.delays[:] = [[5e-9, 42e-9], [44e-9, 9e-9]]

    with low_cost(tamper=tamper) as (virtual, chain):
        seen = {each.name: each for each in (*chain.din_timing(), *chain.dout_timing(), *chain.delays())}
        pixels, sent = virtual.chain.population, chain.harness.timing
        slower = (5 / virtual.chain.volts) ** 0.3
    truth = {"t0h": sent.t0h + 2e-9, "t1h": sent.t1h + 2e-9, "period": sent.period, "reset": sent.reset}
    truth |= {"dout_t0h": pixels.zero_width[-1] * slower, "dout_t1h": pixels.one_width[-1] * slower}
    truth["delay_rise"] = pixels.delay.mean() * slower
    for name, value in truth.items():
        assert abs(seen[name].value - value) <= seen[name].uncertainty < 50e-9, name


def test_a_host_that_dies_leaves_the_chain_off():
    with low_cost() as (virtual, chain):
        chain.harness.show_die(2, "red")
        virtual.clock.sleep(59)
        assert virtual.chain.volts > 4.5
        virtual.clock.sleep(2)
        assert virtual.chain.volts == 0
        with pytest.raises(InstrumentError, match="switched the chain off"):
            chain.harness.blank()


def test_a_board_that_restarts_is_off_and_is_not_taken_for_a_dark_chain():
    with low_cost() as (virtual, chain):
        chain.harness.power_on()
        virtual.generator.reboot()
        assert virtual.chain.volts == 0
        with pytest.raises(InstrumentError, match="restarted"):
            chain.harness.blank()


def test_off_is_confirmed_by_the_bus_voltage():
    with low_cost() as (virtual, chain):
        chain.harness.power_on()
        virtual.circuit.switch.discharge_ohms = 1e7
        with pytest.raises(InstrumentError, match=r"is switched off, but the chain still has [45]"):
            chain.harness.power_off()
        virtual.circuit.switch.discharge_ohms = 470


def test_an_adapter_that_fails_is_an_error_and_not_a_row_of_open_dies():
    with low_cost() as (virtual, chain):
        readings = chain.drive_currents()
        next(readings)
        virtual.circuit.i2c[0x40].feed = lambda start, end: Draw(0.0, 0.0, limited=False)
        with pytest.raises(BenchError, match=r"gives only .* Check its mains"):
            chain.ammeter.drive_current(1, "red")


def test_an_adapter_that_is_too_low_is_refused_and_vdd_cannot_be_set():
    with low_cost() as (virtual, chain):
        with pytest.raises(NotMeasurable, match="fixed 5 V"):
            chain.harness.power_on(4.0)
        virtual.circuit.switch.volts = 4.2
        with pytest.raises(InstrumentError, match=r"gives 4\.2 V .* not 4\.5 to 5\.5 V"):
            chain.harness.power_on()
        assert virtual.chain.volts == 0


def test_a_short_is_the_chains_fault(tmp_path):
    run = rig_run(tmp_path, "--setup", "low-cost", "--pixels", 3, "--fault", "leak@2=3A", "--", "-k", "idle")
    assert (run.code, run.findings[0][0]) == (1, "leak")


def test_on_fixed_5_v_only_the_vdd_range_is_missing_and_a_replay_agrees(tmp_path):
    with virtual_bench(4, setup="low-cost") as virtual:
        run = quiet_run(site_of(virtual, ()), tmp_path / "run", record=True)
    assert run.result.verdict == "inconclusive"
    assert {each.reason for each in run.checks if each.required and each.verdict == "inconclusive"} == {
        FIXED_VDD
    }
    assert {"data_voltages", "edge_rates"} <= {each.name for each in run.result.not_covered}
    replay = rig_run(tmp_path / "replay", bench=tmp_path / "run")
    assert replay.code == 3
    taken = [each.value for each in run.result.measurements if each.name in ("drive_current", "t0h")]
    assert taken == [
        each["value"] for each in replay.result["measurements"] if each["name"] in ("drive_current", "t0h")
    ]


@pytest.mark.parametrize(
    ("model", "only"), [("rigol-dp800", ()), ("siglent-spd3303x", ("-k", "vdd or drive"))]
)
def test_behind_a_bench_supply_a_validation_passes(tmp_path, model, only):
    with virtual_bench(4, setup="low-cost", smu=model) as virtual:
        run = quiet_run(site_of(virtual, ()), tmp_path / "run", *only)
    verdicts = {each.name: each.verdict for each in run.checks}
    assert [verdicts[name] for name in ("vdd_range", "lowest_vdd", "drive_current")] == ["pass"] * 3
    assert only or run.result.verdict == "pass"


@pytest.mark.parametrize(("faults", "code"), [((), 0), (("current@2:red=14mA", "open@9:blue"), 1)])
def test_an_inspection_accepts_and_rejects(tmp_path, capsys, faults, code):
    lot = rig_inspect(tmp_path, "--setup", "low-cost", faults=faults, pixels=13)
    assert (lot.code, lot.lot["defective"]) == (code, len(faults))
    assert "never accept" not in capsys.readouterr().out


def break_loop_back(virtual):
    virtual.circuit.buffer = None


def fit_smaller_shunt(virtual):
    virtual.circuit.i2c[0x40].ohms = 0.015


def exchange_leads(virtual):
    virtual.circuit.i2c[0x40].ohms *= -1


@pytest.mark.parametrize(
    ("tamper", "said"),
    [
        (lambda virtual: None, None),
        (lambda virtual: virtual.circuit.i2c.clear(), "SDA on GP8"),
        (break_loop_back, "select on GP12"),
        (fit_smaller_shunt, "R015"),
        (exchange_leads, "Exchange the leads"),
    ],
)
def test_the_doctor(tamper, said):
    with virtual_bench(3, setup="low-cost") as virtual:
        tamper(virtual)
        notes = examine(site_of(virtual, ["camera"]), lambda note: None)
        assert virtual.chain.volts == 0
    problems = [note.text for note in notes if note.health == "problem"]
    assert [said in each for each in problems] == [True] * bool(said), problems
    assert "scope" not in [note.subject for note in notes]


def test_the_self_test_needs_no_jumper(capsys):
    with virtual_bench(3, setup="low-cost") as virtual:
        assert main(["firmware", "selftest", "--port", virtual.servers["generator"].url]) == 0
        assert virtual.chain.volts == 0
    steps = [line.split(":")[0] for line in capsys.readouterr().out.splitlines()[:-1]]
    assert steps == ["pass  Meter", "pass  DIN loop-back", "pass  DOUT loop-back", "pass  Load switch"]


def test_the_station_lists_the_meter_and_confirms_off():
    with virtual_bench(3, setup="low-cost") as virtual:
        prepared = site_of(virtual, ["camera"])
        states = {role: visit(prepared, role) for role in roles_of(prepared)}
        assert [each.problem for each in states.values()] == [""] * 3
        assert "INA228" in states["meter"].model and states["supply"].simulated
        virtual.circuit.i2c[0x40].feed = lambda start, end: Draw(0.0, 5.0, limited=False)
        assert "still has 5" in visit(prepared, "supply").problem


def test_the_first_firmware_runs_the_standard_bench_and_is_named_on_this_one(monkeypatch):
    monkeypatch.setattr(firmware_module("commands"), "VERSION", 1)
    with virtual_bench(1, setup="standard") as virtual, site_of(virtual).connect() as bench:
        assert len(list(Chain(bench).drive_currents())) == 3
    with pytest.raises(InstrumentError, match="rig firmware install"), low_cost():
        pass


@pytest.mark.parametrize(
    ("flags", "typed"),
    [(["--yes", "--shunt", "100 mΩ", "--tolerance", "0.1%"], ""), ([], "\n\n100\n0.1 ohm\n0.1 %\n")],
)
def test_init_writes_this_bench(tmp_path, monkeypatch, flags, typed):
    monkeypatch.setattr("sys.stdin", io.StringIO(typed))
    assert main(["init", "--no-scan", "--generator", "COM3", "--out", str(tmp_path / "b.toml"), *flags]) == 0
    config = load_bench_file(tmp_path / "b.toml").config
    assert (config.fixed_vdd, config.generator.edge_timing) == (True, True)
    assert (config.meter.shunt, config.meter.tolerance) == (0.1, 0.001)


@pytest.mark.parametrize(("without", "cause"), [("meter", r"needs a \[meter\]"), ("supply", "load-switch")])
def test_half_a_bench_is_refused(without, cause):
    with virtual_bench(1, setup="low-cost") as virtual, pytest.raises(InputError, match=cause):
        parse_bench_file(bench_text(virtual, [without]))


@pytest.mark.parametrize(
    ("faults", "grey", "white"),
    [
        ([], set(), set()),
        (["no-grey@2:red", "no-grey@27:blue", "reversed-bits@45"], {2, 27, 45}, set()),
        (["hot-open@5:blue", *(f"no-grey@{pixel}" for pixel in range(22, 42))], set(range(22, 42)), {5}),
    ],
)
def test_blocks_of_grey_and_the_wave_of_white_hide_no_fault_of_either(faults, grey, white):
    with low_cost(45, faults=faults) as (virtual, chain):
        list(chain.drive_currents())
        start = virtual.clock.now()
        for take, pixels in ((chain.grey_shares, grey), (chain.white_shares, white)):
            judged = [judge(each, chain.harness.part.limit(each.name)) for each in take()]
            assert {each.pixel for each in judged} == set(range(1, 46))
            assert {each.pixel for each in judged if each.verdict != "pass"} == pixels
        assert faults or virtual.clock.now() - start < 2.2


def test_a_coupon_of_125_keeps_to_its_modelled_time_with_four_dies_a_pixel(tmp_path):
    words = ["--setup", "low-cost", "--spread", "datasheet", "--part", "SK6812RGBW", "--seed", "6"]
    assert seconds_by_check("One coupon of 125", tmp_path / "out", *words).total() <= 20


def test_weak_and_strong_dies_side_by_side_keep_to_1_percent_and_a_tenth_of_a_milliamp():
    faults = ["current@all:green=4.7mA", "current@all:red=21mA", "current@all:blue=7.5mA"]
    with low_cost(64, faults=faults, part="WS2812B", seed=3) as (virtual, chain):
        readings = list(chain.drive_currents())
        errors, uncertainties = errors_and_uncertainties(virtual, readings)
    assert np.abs(errors / [each.value for each in readings]).max() < 0.01
    assert uncertainties.max() < 0.1e-3


def test_a_virtual_die_follows_the_volts_that_the_leads_leave_it():
    """By the model's 1 % a volt. Red is far from its knee."""
    with low_cost(60) as (virtual, chain):
        virtual.chain.population.idle_current[:] = 1e-9
        chain.harness.show(np.tile(np.uint8([0, 255, 0]), (60, 1)))
        span = virtual.clock.now(), virtual.clock.now() + 0.01
        stiff, fed = virtual.chain.draw(*span), virtual.circuit.leads.draw(*span)
    assert stiff.volts - fed.volts > 0.15
    assert 1 - fed.amps / stiff.amps == pytest.approx(0.01 * (stiff.volts - fed.volts), rel=0.05)


@pytest.mark.parametrize("ohms", [0.04, 0.08, 0.12, 0.16])
def test_a_feed_that_sags_hides_no_die_that_does_not_dim(ohms):
    """Blue is strong enough to fill blocks of its own, and is the first to starve."""

    def tamper(virtual):
        virtual.circuit.switch.volts = 4.6
        virtual.chain.population.feed_resistance[:] = ohms

    faults = ["current@all=7mA", "current@all:blue=19mA", "no-grey@9:blue"]
    with low_cost(25, tamper, faults=faults, part="WS2812B") as (_, chain):
        list(chain.drive_currents())
        judged = [judge(each, chain.harness.part.limit(each.name)) for each in chain.grey_shares()]
    assert [(each.pixel, each.colour) for each in judged if each.verdict != "pass"] == [(9, "blue")]
