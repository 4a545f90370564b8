# The winner of `voyagesim size battery`. Its paths lead from this folder.
vessel:
  architecture: ac
  gensets:
    - rated_power: 1000 kW
      fuel_rate:
        polynomial: [30 kg/h, 180 kg/h]
      name: <b>&amp;
      start_time: 30 s
  propulsion:
    speed_power: {10 kn: 600 kW, 12 kn: 800 kW}
  hotel_load: 100 kW
  name: <img src=x onerror=alert(1)>
  battery:
    capacity: 500 kWh
    soc: {initial: 0.5, min: 0.1, max: 0.9}
    max_charge: 1 C
    max_discharge: 2 C
    name: =1+1
    cycle_life: 5000
  shore_connection: {max_power: 300 kW}
  costs: {genset: 400 EUR/kW, battery: 500 EUR/kWh}
operation:
  route:
    - {lat: 0, lon: 0.0, port: <a href="//x">a</a>}
    - {lat: 0, lon: 0.08318399530946768, port: =1+1}
  speed: 10 kn
  departures: [06:00, 12:00, 18:00]
  dwell: 20 min
duration: 169200 s
step: 1 min
name: </script><!--
start: 2027-03-27 00:00
timezone: Europe/Oslo
ems: {rules: start-stop, name: <img src=x onerror=alert(1)>, setpoint: 0.8}
ports:
  <a href="//x">a</a>:
    berths: 1
    shore_power: {max_power: 300 kW}
costs: {fuel: 700 EUR/t, shore_tariff: 0.1 EUR/kWh}
