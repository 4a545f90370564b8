# A diesel, a hybrid and a battery ferry that share a fjord crossing and its chargers for a year.
#
# All of it is synthetic: the ships, the ports, the timetable and the prices are typical, and are no real ones.
name: Fjord fleet
start: 2027-01-01 00:00
timezone: Europe/Oslo
duration: 365 d

costs:
  fuel: 850 EUR/t
  lubricating_oil: 2 EUR/MWh
  shore_tariff: {06:00: 0.08 EUR/kWh, 22:00: 0.05 EUR/kWh}
  carbon: 150 EUR/t
  interest: 5 %
  years: 20

ports:
  South:                       # the three lie here overnight, and two can plug in
    berths: 3
    shore_power: &charger
      max_power: 2 MW
      plugs: 2
      connect_time: 45 s
      disconnect_time: 20 s
      demand_charge: 3 EUR/kW/month
      grid_co2: 30 g/kWh
  North:
    berths: 1
    shore_power: {<<: *charger, max_power: 1.2 MW, plugs: 1}

fleet:
  - vessel:
      name: Diesel
      architecture: ac
      propulsion: &hull
        speed_power: {6 kn: 130 kW, 8 kn: 280 kW, 10 kn: 540 kW, 12 kn: 1000 kW}
      hotel_load: 70 kW
      gensets:
        - &genset
          count: 2
          rated_power: 900 kW
          sfoc: {25 %: 240 g/kWh, 50 %: 212 g/kWh, 75 %: 202 g/kWh, 100 %: 204 g/kWh}
          nox: tier II
          rated_speed: 1500 rpm
          start_time: 30 s
          start_fuel: 0.3 kg
          min_run_time: 10 min
          failures: {outage_rate: 0.5 %, repair_time: 12 h}
          overhaul: {every: 6000 h, takes: 4 d}
      load_classes: {critical: 40 kW, inessential: 5 %}
      costs: &equipment
        genset: 400 EUR/kW
        battery: 600 EUR/kWh
        battery_replacement: 400 EUR/kWh
        charger: 300 EUR/kW
        maintenance: {running_hour: 6 EUR/h, start: 2 EUR, overhaul: 30000 EUR}
    operation:
      <<: &crossing
        route: ../routes/fjord-crossing.geojson
        speed: 10 kn
        acceleration: 0.08 m/s2
        manoeuvring: {for: 45 s, propulsion: 250 kW}
        dwell: 8 min
        turnaround: 5 min
      departures: {first: "06:00", last: "21:00", every: 1 h}
    ems: {rules: load-dependent, rotate: true}

  - vessel:
      name: Hybrid
      architecture: dc
      propulsion: *hull
      hotel_load: 70 kW
      gensets: [*genset]
      battery:
        capacity: 600 kWh
        soc: {initial: 80 %, min: 15 %, max: 90 %}
        max_charge: 1.5 C
        max_discharge: 3 C
        cycle_life: 8000
        calendar_life: 12 years
      shore_connection: {max_power: 900 kW}
      costs: {<<: *equipment, investment: 300000 EUR}
    operation:
      <<: *crossing
      departures: {first: "06:20", last: "21:20", every: 1 h}
    ems: {rules: start-stop, rotate: true}

  - vessel:
      name: Battery
      architecture: dc
      propulsion: *hull
      hotel_load: 70 kW
      battery:
        capacity: 2 MWh
        soc: {initial: 80 %, min: 15 %, max: 90 %}
        max_charge: 1.5 C
        max_discharge: 2 C
        cycle_life: 8000
        calendar_life: 12 years
      shore_connection: {max_power: 2 MW, stay_until: next-leg, margin: 30 %}
      costs: {<<: *equipment, investment: 900000 EUR}
    operation:
      <<: *crossing
      departures: {first: "06:40", last: "21:40", every: 1 h}
