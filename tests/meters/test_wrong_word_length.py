"""A reel of RGBW pixels, tested as RGB, takes all the bits that were meant to come out of DOUT."""

import pytest

from rig.errors import BenchError
from rig.procedures.chain import Chain
from support.benches import site_of, virtual_bench


@pytest.mark.parametrize(("setup", "pixels"), [("low-cost", 3), ("low-cost", 10), ("standard", 14)])
def test_the_chain_is_blamed_and_not_a_probe(setup, pixels):
    with (
        virtual_bench(pixels, setup=setup, faults=["rgbw@all"]) as virtual,
        site_of(virtual, ["camera"]).connect() as bench,
    ):
        reading = Chain(bench).dout_data()
    assert reading.value == reading.details["bits_expected"] > 0


def test_a_chain_that_is_one_pixel_longer_than_stated_is_called_that():
    with virtual_bench(5, setup="low-cost") as virtual, site_of(virtual, ["camera"]).connect() as bench:
        bench.harness.pixels = 4
        with pytest.raises(BenchError, match="longer than 4 pixels"):
            Chain(bench).dout_data()
