"""When every region's price is negative, every link would rather lose more than it can."""

import numpy as np
from pytest import approx

from nem_core.rules.dispatch.model import solve
from tools.demo import weather, world


def test_seven_lossy_links_with_a_loop_still_get_physical_losses():
    random = np.random.default_rng(2026)
    noons = [each.case for each in weather.intervals(world.fleet(random), random) if f"{each.time:%H:%M}" == "12:30"]
    results = [result for result in map(solve, noons) if max(result.prices.values()) < 0]
    assert results
    for result in results:
        for link in result.case.links:
            points_mw = np.array(link.breakpoints_mw)
            physical_mw = np.interp(result.flows_mw[link.name], points_mw, link.loss_mw(points_mw))
            assert result.losses_mw[link.name] == approx(physical_mw, abs=1e-5)
