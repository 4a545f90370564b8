"""The first lines of a report. Ten years at 5 % are worth 7.7217 annual payments."""

import voyagesim
from tests.builders import battery, hold, scenario
from tests.studies.sizing.battery.test_study import launch, size
from voyagesim.report.html.rendering import complete_page
from voyagesim.report.result import report_data
from voyagesim.studies.compare import html as compare_html
from voyagesim.studies.run import html as run_html
from voyagesim.studies.sizing.battery import html as battery_html
from voyagesim.studies.sweep import html as sweep_html
from voyagesim.studies.sweep.terminal import sweep_table

PRICES = {"fuel": "1000 EUR/t", "years": 10, "interest": "5 %"}
# It burns 10 kg/h less, which is 87.6 t a year.
BETTER = {"vessel.gensets.0.fuel_rate.polynomial.0": "20 kg/h", "vessel.costs.investment": "438000 EUR"}


def page_of(study, result):
    return complete_page(study.page, result.to_dict(), report_data(result))


def refit_page(samples=None, **keys):
    ship = scenario(hold(3600, 500), costs=PRICES, variants={"old": None, "new": BETTER}) | keys
    return page_of(compare_html, voyagesim.compare(ship, jobs=1, **({"samples": samples} if samples else {})))


def test_comparison_gives_the_saving_the_payback_and_the_break_evens():
    page = refit_page()
    assert page.verdict.startswith("new is the cheapest of the 2 cases")
    assert "30,877 EUR a year" in page.findings.saving[0]  # 87,600 - 438,000 / 7.7217
    (payback,) = page.findings.payback
    assert "in 5.0 years without interest" in payback and "238,424 EUR" in payback  # 87,600 x 7.7217 - 438,000
    price, investment = page.findings.changes
    assert "old would be cheaper if the price of fuel fell by over 35 %, from 1,000 to below 648 EUR/t" in price
    assert "from 438,000 to above about 676,000 EUR" in investment  # 87,600 x 7.7217


def test_winner_changes_at_the_break_even_price_and_is_a_close_call():
    """438,000 EUR / 7.7217 / 87.6 t is 647.5 EUR/t."""
    below, above = (refit_page(costs=PRICES | {"fuel": f"{price} EUR/t"}).verdict for price in (647, 648))
    assert below.startswith("old is") and above.startswith("new is")
    assert "close call" in below and "close call" in above


def test_verdict_says_so_if_the_winner_loses_in_many_samples():
    """The refit wins above 647.5 EUR/t: in half of the first range, and in all of the second."""
    doubtful, sure = (
        refit_page(100, uncertain={"costs.fuel": {"from": f"{low} EUR/t", "to": "1000 EUR/t"}}).verdict
        for low in (295, 700)
    )
    assert "new is the best in only 50 % of samples" in doubtful
    assert "samples" not in sure


def test_price_of_one_fuel_has_a_break_even_beyond_its_range():
    """All burn 120 kg/h, so the fuel with the lower price per tonne wins."""
    variants = {"MGO": None} | {fuel: {"vessel.gensets.0.fuel": fuel} for fuel in ("LFO", "HFO")}
    costs = PRICES | {"fuel": {"MGO": "900 EUR/t", "LFO": "600 EUR/t", "HFO": "700 EUR/t"}}
    uncertain = {
        "costs.fuel.LFO": {"from": "550 EUR/t", "to": "650 EUR/t"},
        "costs.fuel.MGO": {"from": "800 EUR/t", "to": "1000 EUR/t"},
    }
    changes = refit_page(20, variants=variants, costs=costs, uncertain=uncertain).findings.changes
    assert "HFO would be cheaper with LFO above 700 EUR/t." in changes
    assert "MGO would be cheaper with MGO below 600 EUR/t." in changes
    assert "all prices of fuel" not in " ".join(changes)


def test_sweep_ranks_the_designs_at_each_price():
    """At 500 kW, the genset of 600 kW burns 180 kg/h and that of 1,000 kW burns 120 kg/h."""
    ship = scenario(hold(3600, 500), vessel={"costs": {"genset": "5000 EUR/kW"}}, costs=PRICES)
    vary = {"vessel.gensets.0.rated_power": ["600 kW", "1000 kW"], "costs.fuel": ["300 EUR/t", "1000 EUR/t"]}
    page = page_of(sweep_html, voyagesim.sweep(ship, vary, jobs=1))
    assert page.verdict.startswith("With fuel price 300 EUR/t, the least cost of the 2 cases")
    assert "600 kW, at 861,554 EUR a year" in page.verdict  # 1,576.8 t x 300 + 3,000,000 / 7.7217
    other = page.findings.changes[-1]
    assert other.startswith("With fuel price 1000 EUR/t")
    assert "1000 kW, at 1,698,723 EUR a year" in other  # 1,051.2 t x 1,000 + 5,000,000 / 7.7217


def refit_sweep(fuel_prices):
    ship = scenario(hold(3600, 500), costs=PRICES, variants={"new": BETTER, "old": None})
    return voyagesim.sweep(ship, {"variant": ["new", "old"], "costs.fuel": fuel_prices}, jobs=1)


def test_sweep_gives_the_payback_against_the_cheapest_to_buy_at_the_same_prices():
    result = refit_sweep(["2000 EUR/t", "1000 EUR/t"])
    page = page_of(sweep_html, result)
    assert page.verdict.endswith("Against variant old, it pays back in 5.0 years.")  # 438,000 / 87,600
    assert "Against case 4, it pays back in 5.0 years." in str(list(sweep_table(result.to_dict()))[-1])
    assert "438,000 EUR more to buy than the baseline, and 87,600 EUR a year less" in page.findings.payback[1]
    assert page.findings.sureness[:2] == [
        "It leads the runner-up by 3 % in cost.",  # 30,877 of 963,600 + 56,723 EUR a year
        "An error of 35 % in the price of fuel could change the choice.",  # It breaks even at 647.5 EUR/t.
    ]


def test_sweep_whose_best_case_is_the_cheapest_to_buy_has_nothing_to_pay_back():
    page = page_of(sweep_html, refit_sweep(["250 EUR/t"]))
    assert "pays back" not in page.verdict
    assert page.findings.payback[0].startswith("There is nothing to pay back")
    assert "in 20.0 years, which is beyond the horizon" in page.findings.payback[1]  # 438,000 / 21,900
    # The saving is worth 21,900 x 7.7217 = 169,106 EUR, which is 61 % less than the refit.
    assert "An error of 61 % in the extra investment" in page.findings.sureness[1]


def test_cards_are_only_of_what_the_ship_has():
    def labels(**keys):
        return [card.label for card in page_of(run_html, voyagesim.simulate(scenario(hold(600, 50), **keys))).cards]

    assert labels() == ["Fuel", "Running hours"]
    assert labels(gensets=[], battery=battery(cycle_life=5000)) == ["Battery life"]


def test_battery_sizing_gives_the_net_saving():
    """70 kWh less cost 600 EUR/kWh less to buy, and 500 EUR/kWh less to replace once, over ten years."""
    page = page_of(battery_html, size(launch(capacity=["130 kWh"])))
    assert page.findings.saving[1] == "With the investment and its interest counted, it saves 7,700 EUR a year."


def test_sizing_that_does_not_pay_says_what_would_change_the_choice_of_the_vessel_as_it_is():
    """The 200 kWh on board serve the load, so 300 kWh only cost more, whatever the shore energy costs."""
    findings = page_of(battery_html, size(launch(capacity=["300 kWh", "400 kWh"]))).findings
    assert "the vessel as it is stays the cheapest of the 3" in findings.changes[-1]


def test_run_gives_the_shore_energy_that_the_battery_still_lacks():
    """One day in two ends before the 100 kWh of its trip are charged again."""
    ship = launch()
    ship["operation"]["profile"].reverse()
    verdict = page_of(run_html, voyagesim.simulate(ship)).verdict
    assert "takes 18.25 MWh" in verdict and "the shore energy is 36.5 MWh" in verdict
