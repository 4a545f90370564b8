# Invented ships of very different kinds and sizes. None has an implausible value.
launch:
  vessel:
    hotel_load: 50 W
    gensets: [{rated_power: 6 kW, sfoc: 340 g/kWh, start_fuel: 3 g, start_time: 5 s}]
    battery: {capacity: 4.8 kWh, voltage: 48 V, max_charge: 1.5 kW, max_discharge: 2 C, cycle_life: 500}
    propulsion: {design_point: {speed: 6 kn, power: 4 kW}, mass: 1400 kg, frontal_area: 2 m2}
    costs: {investment: 4000 GBP, battery: 600 GBP/kWh, genset: 1200 GBP/kW, maintenance: {running_hour: 0.6 GBP/h}}
  operation: {profile: [{for: 3 h, speed: 5 kn}, {for: 20 min, propulsion: 300 W}]}
  costs: {fuel: 1.9 GBP/L}
solar-boat:
  vessel:
    hotel_load: 30 W
    battery: {capacity: 20 kWh, max_charge: 0.1 C, max_discharge: 0.5 C}
    shore_connection: {max_power: 2.3 kW}
  operation: {profile: [{for: 8 h, propulsion: 900 W}, {for: 16 h, port: Jetty}]}
  ports: {Jetty: {shore_power: {max_power: 22 kW, tariff: {"00:00": 0.002 CHF/kWh, "03:00": 0.015 CHF/kWh, "06:00": 0.3 CHF/kWh}}}}
rescue-boat:
  vessel:
    hotel_load: 400 W
    main_engines: [{count: 2, rated_power: 300 hp, sfoc: 0.42 L/kWh, rated_speed: 6000 rpm}]
    battery: {capacity: 2.4 kWh}
    propulsion: {speed_power: {5 kn: 6 kW, 10 kn: 50 kW, 25 kn: 170 kW, 48 kn: 430 kW}, mass: 3.2 t}
  operation: {profile: [{for: 40 min, speed: 42 kn}, {for: 1 h, speed: 5 kn}]}
  costs: {fuel: 1.6 $/L}
trawler:
  vessel:
    hotel_load: {moored: 6 kW, default: 45 kW}
    main_engines: [{rated_power: 750 kW, fuel_rate: {25 %: 55 L/h, 50 %: 98 L/h, 100 %: 190 L/h}}]
    gensets: [{rated_power: 80 kW, sfoc: 245 g/kWh}, {rated_power: 18 kW, sfoc: 290 g/kWh}]
  operation: {profile: [{for: 9 h, propulsion: 520 kW}, {for: 12 h, port: Home}]}
  costs: {fuel: 135 kr/L, carbon: 6500 kr/t}
canal-barge:
  vessel:
    hotel_load: 4 kW
    fuel_cells: [{count: 3, rated_power: 100 kW, start_time: 40 min, ramp_up: 10 %/min}]
    battery: {capacity: 500 kWh}
    propulsion: {design_point: {speed: 13 km/h, power: 280 kW}, mass: 2600 t}
    costs: {fuel_cell: 2500 EUR/kW}
  operation: {profile: [{for: 14 h, speed: 11 km/h}]}
  costs: {fuel: 14 EUR/kg}
tug:
  vessel:
    hotel_load: {moored: 12 kW, default: 50 kW}
    gensets: [{count: 2, rated_power: 2.525 MW, sfoc: {10 %: 330 g/kWh, 50 %: 212 g/kWh, 100 %: 205 g/kWh}}, {rated_power: 60 kW, sfoc: 250 g/kWh}]
    shore_connection: {max_power: 22 kW}
    propulsion: {design_point: {speed: 13 kn, power: 4200 kW}, mass: 650 t}
  operation: {profile: [{for: 10 min, propulsion: 4800 kW}, {for: 1 h, propulsion: 25 kW}, {for: 6 h, port: Base}]}
  costs: {fuel: 13500000 IDR/t, shore_tariff: 1450 IDR/kWh}
electric-ferry:
  vessel:
    hotel_load: 60 kW
    batteries: [{name: Fore, capacity: 2.15 MWh, max_charge: 4500 kW}, {name: Aft, capacity: 2.15 MWh, max_charge: 4500 kW}]
    shore_connection: {max_power: 9 MW}
    costs: {battery: 6500 NOK/kWh, charger: 3000 NOK/kW, investment: 40 million NOK}
  operation: {profile: [{for: 25 min, propulsion: 1100 kW}, {for: 8 min, port: Quay}]}
  ports: {Quay: {shore_power: {max_power: 9 MW, connect_time: 20 s, tariff: 0.9 NOK/kWh, demand_charge: 480 NOK/kW/year, grid_co2: 17 g/kWh}}}
  costs: {euro: 11.6 NOK}
electric-ferry-laid-up:
  vessel: {hotel_load: 25 kW, battery: {capacity: 4.3 MWh}}
  operation: {profile: [{for: 3 d, port: Yard}]}
fast-ferry:
  vessel:
    hotel_load: 250 kW
    main_engines: [{count: 2, rated_power: 22 MW, fuel: LNG, efficiency: {25 %: 22 %, 100 %: 36 %}, rated_speed: 3600 rpm}]
    gensets: [{count: 4, rated_power: 340 kW, sfoc: 215 g/kWh}]
    propulsion: {design_point: {speed: 50 kn, power: 40 MW}, mass: 1500 t, frontal_area: 420 m2}
  operation: {profile: [{for: 2 h, speed: 48 kn}]}
  costs: {fuel: {LNG: 950000 KRW/t, MGO: 1250 KRW/L}}
drillship:
  vessel:
    hotel_load: 9 MW
    gensets: [{count: 6, rated_power: 8 MW, sfoc: 188 g/kWh, start_fuel: 12 kg, overhaul: {every: 24000 h, takes: 21 d}}]
    battery: {capacity: 450 kWh, max_discharge: 10 C, cycle_life: 60000}
    reserve: {battery_for: 3 min}
  operation: {profile: [{for: 30 d, propulsion: 1.5 MW, mode: dp}]}
  costs: {fuel: 4200 BRL/t, interest: 14 %}
container-ship:
  vessel:
    hotel_load: {moored: 1.8 MW, default: 5 MW}
    main_engines: [{rated_power: 80 MW, fuel: HFO, sfoc: 168 g/kWh, rated_speed: 102 rpm, nox: tier II}]
    gensets: [{count: 5, rated_power: 4140 kW, sfoc: 190 g/kWh}]
    battery: {capacity: 600 kWh}
    shore_connection: {max_power: 7.5 MW}
    propulsion: {design_point: {speed: 25 kn, power: 68 MW}, mass: 210000 t, frontal_area: 2600 m2, beam: 56 m, bow_length: 110 m}
    particulars: {type: container, gross_tonnage: 171000, deadweight: 157000 t}
    costs: {main_engine: 35000 JPY/kW, battery: 90000 JPY/kWh, investment: 900 million JPY, maintenance: {running_hour: 18000 JPY/h}}
  operation: {profile: [{for: 20 d, speed: 17 kn}, {for: 2 h, propulsion: 600 kW}, {for: 2 d, port: Kobe}]}
  costs: {fuel: 88000 ¥/t, shore_tariff: 24 ¥/kWh}
methanol-tanker:
  vessel:
    hotel_load: 750 kW
    main_engines: [{rated_power: 24 MW, fuel: methanol, sfoc: 355 g/kWh}]
    gensets: [{count: 3, rated_power: 1200 kW, fuel: methanol, sfoc: 195 g/kWh, sfoc_heating_value: 42.7 MJ/kg}]
    propulsion: {design_point: {speed: 15 kn, power: 19 MW}, mass: 360000 t}
    costs: {genset: 900000 NGN/kW}
  operation: {profile: [{for: 25 d, speed: 13 kn}]}
  costs: {fuel: 1700000 NGN/t, carbon: 120000 NGN/t}
cruise-ship-in-port:
  vessel:
    hotel_load: 11 MW
    gensets: [{count: 6, rated_power: 16.8 MW, sfoc: 185 g/kWh}]
    fuel_cells: [{rated_power: 500 kW, fuel: LNG, efficiency: 60 %, start_time: 12 h}]
  operation: {profile: [{for: 10 h, port: Miami}]}
  costs: {fuel: 720000 $/t, shore_tariff: 140 $/kWh, carbon: 5000 $/t}
