# A passenger ship on day cruises, for `voyagesim size gensets`: which gensets carry its 1,400 kW at the least cost?
#
# What is marked "study" is from "Optimal Selection of the Diesel Generators Supplying a Ship Electric Power System".
# It gives the routine and the peak but no load data, so this is a reconstruction: the rest is assumed, and none of it
# was fitted to the study's results.
name: Passenger ship
duration: 365 d

vessel:
  name: Passenger ship
  architecture: ideal          # the loads are those at the switchboard
  gensets:                     # A sizing replaces these, and keeps their fuel, times, ramps and start fuel.
    - count: 2
      rated_power: 750 kW
      fuel_rate: {polynomial: [22.204 kg/h, 107.96 kg/h, 37.794 kg/h]}   # study
      min_load: 15 %           # study
      max_load: 105 %          # study
      start_fuel: 1 kg
      min_run_time: 20 min
      min_off_time: 5 min      # No start_time or ramp_up: against loads that jump, as below, they leave some unserved.
  load_classes:                # study
    critical: {moored: 20 kW, default: 100 kW}
    inessential: {moored: 30 %, default: 40 %}

operation:
  profile:                     # study: 240 cruises a year, of 8 h with 1 h of preparation at each end
    - {for: 8.5 h, hotel: 350 kW, port: Home}
    - {for: 1 h, hotel: 800 kW, mode: preparing}
    - {for: 4 h, hotel: 1000 kW, mode: transit}
    - {for: 1 h, hotel: 1400 kW, mode: transit}
    - {for: 3 h, hotel: 1000 kW, mode: transit}
    - {for: 1 h, hotel: 800 kW, mode: preparing}
    - {for: 18 h, hotel: 350 kW, port: Home}   # the evening, and an even share of the weekends and holidays

ems: economic

costs:                         # study
  fuel: 400 EUR/t
  lubricating_oil: 6 EUR/MWh
  interest: 1 %
  years: 20

sizing:
  gensets:                     # With no catalogue named, the study's is used.
    redundancy: none           # or one-spare, or compartment
    sizes: 1                   # 2 also tries plants of two sizes
    reliability: false         # true adds the cost of the load that failures leave unsupplied
    lost_load: {inessential: 1, essential: 100, critical: 10000}   # study: multiples of the marginal cost
    space: {volume: 463 EUR/m3}                                    # study
