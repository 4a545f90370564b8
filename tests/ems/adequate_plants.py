"""Random plants that are adequate for their load, so that any unserved load is the rules' fault."""

from tests.plants import random_plant


def adequate_plant(kind, seed):
    """Any battery can carry the peak for 15 min, and begins half full. Without one, gensets are quick."""
    case = random_plant(kind, seed)
    for step in case.profile:
        step.propulsion_kw, step.hotel_kw = 0.4 * step.propulsion_kw, 0.4 * step.hotel_kw
    peak_kw = 1.6 * max(step.propulsion_kw + step.hotel_kw for step in case.profile)  # with the losses
    for battery in case.batteries:
        battery.discharge_kw, battery.charge_kw = peak_kw, peak_kw / 2
        battery.capacity_kwh = 0.25 * peak_kw / (battery.soc_max - battery.soc_min)
        battery.soc_initial = (battery.soc_min + battery.soc_max) / 2
    for genset in () if case.batteries else case.gensets:
        genset.ramp_up_kw_s, genset.start_s, genset.min_off_s = None, 0, 0
    for engine in case.main_engines:
        engine.rated_kw = peak_kw
    case.step_s = max(case.step_s, 2.5)
    return case
