"""The current and the light of every die."""

import pytest

from rig import Chain, Check, validation_check


@pytest.mark.needs("generator", "supply")
def test_drive_current(chain: Chain, check: Check) -> None:
    """Each die's drive current lies in the datasheet's window."""
    chain.drive_currents_between_pictures(check)


test_relative_intensity = validation_check("relative_intensity")
test_colour_order = validation_check("colour_order")
test_chromaticity = validation_check("chromaticity")
test_power_up_light = validation_check("power_up_light")
test_off_light = validation_check("off_light")
test_intensity = validation_check("intensity")
test_wavelength = validation_check("wavelength")


@pytest.mark.needs("supply")
def test_dimming(chain: Chain, check: Check) -> None:
    """Every die dims: at a code between 0 and 255 it draws a part of its full current."""
    check(chain.grey_shares())


@pytest.mark.needs("generator", "supply")
def test_full_white(chain: Chain, check: Check) -> None:
    """At full white every pixel draws the sum of its dies."""
    check(chain.white_shares())
