name: Tug
architecture: ideal
hotel_load: 50 kW
gensets:
  - {name: DG, count: 2, rated_power: 1000 kW, fuel_rate: {polynomial: [30 kg/h, 180 kg/h]}, min_run_time: 10 min}
shore_connection: {max_power: 100 kW}
