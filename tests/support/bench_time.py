"""The modelled time of the usual jobs on the standard bench, by check."""

from collections import Counter
from unittest import mock

from rig.cli.main import main
from rig.records.session import Session

_LOT = ["inspect", "--lot", "L1", "--lot-size", "1500", "--aql", "0.65", "--yes"]
JOBS = {
    "Validation of 22 pixels": ["run", "--pixels", "22"],
    "One coupon of 125": [*_LOT, "--pixels", "125"],
    "Five coupons of 25": [*_LOT, "--pixels", "25"],
}


def seconds_by_check(job, folder, *words, codes=(0,)):
    """Work that several checks share counts for the first that needs it. `codes` are the exits allowed."""
    seconds, ended, end_check = Counter(), {}, Session.end_check

    def timed(session, error=None):
        record = end_check(session, error)
        now = session.chain.bench.clock.now()
        seconds[record.name] += now - ended.get(session, session.recorder._bench_started)
        ended[session] = now
        return record

    history = {"RIG_HISTORY": f"{folder}-history.sqlite"}
    with mock.patch.object(Session, "end_check", timed), mock.patch.dict("os.environ", history):
        code = main([*JOBS[job], "--bench", "sim", "--setup", "standard", "--out", str(folder), *words])
    assert code in codes, f"{job} did not pass, so its time means nothing."
    return seconds
