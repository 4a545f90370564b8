// The figures of the chosen days: a vessel's or a port's power and SOC, and the timeline of all in port.
"use strict";

const INK = "#1d2a35", RED = "#D55E00";
const GENSET_COLOURS = ["#E69F00", "#9a6200", "#f6d488", "#5e3c00", "#F0E442", "#c4b08a"];
const SOURCE_COLOURS = { shore: "#009E73", battery: "#0072B2", supercapacitor: "#CC79A7", unserved: RED, "shaft generator": "#8fd6c2", "shaft motor": "#b9c4cd" };
const USUAL_MODES = ["moored", "manoeuvring", "transit"];  // They have the first colours in every report.
const MODE_COLOURS = ["#dde3e8", "#CC79A7", "#44546a", "#F0E442", "#8794a0", "#009E73", "#56B4E9"];
const PORT_COLOURS = ["#56B4E9", "#E69F00", "#009E73", "#CC79A7", "#F0E442", "#0072B2", "#b9c4cd"];
const HATCHES = ["", "/", ".", "x"];
const MAIN_ENGINE_COLOURS = ["#44546a", "#8fa3bd", "#6b4c9a", "#bfa9dd", "#2f6f73", "#9cc9c9"];
const LINE_COLOURS = ["#0072B2", "#CC79A7", "#009E73", INK];
const MOST_POINTS = 1500;
const MOST_MARKS = 1500;  // More modes, starts or stays than this could not be told apart, and are slow to draw.
const ZOOM_NOTE = "Choose a shorter period, or zoom in, to see";

// plotly.js reads tags in its labels.
const asText = (text) => text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;").replaceAll("%{", "%&#123;");
const fill = (colours, number) => ({
  color: colours[number % colours.length],
  pattern: { shape: HATCHES[Math.floor(number / colours.length) % HATCHES.length], fillmode: "overlay" },
  line: { width: 0 },
});

// The reverse of `pack_integers` in results/report_data/days.py.
async function unpacked(text, Numbers) {
  const deflated = Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0));
  const stream = new Blob([deflated]).stream().pipeThrough(new DecompressionStream("deflate"));
  const bytes = new Uint8Array(await new Response(stream).arrayBuffer());
  const width = Numbers.BYTES_PER_ELEMENT, numbers = new Numbers(bytes.length / width);
  for (let row = 0, sum = 0; row < numbers.length; row++) {
    for (let place = 0; place < width; place++) sum += bytes[place * numbers.length + row] << (8 * place);
    numbers[row] = sum;
    sum = numbers[row];
  }
  return numbers;
}

async function eventsOf(span, vessel) {
  vessel.events ??= Promise.all([unpacked(vessel.times, Uint32Array), unpacked(vessel.numbers, Uint32Array)]);
  const [times, numbers] = await vessel.events;
  return { count: times.length, time: (row) => times[row] * span.event_unit_s, kind: (row) => vessel.kinds[numbers[row]] };
}

// Each event that `picks` takes lasts until the next such. Gives those that lie within the day.
function periods(span, events, day, picks) {
  const found = [], end = Math.min(day.to, span.events_until_s);
  let kind = null, since = 0;
  const close = (until) => kind && until > Math.max(since, day.from) && found.push({ kind, from: Math.max(since, day.from), to: until });
  for (let row = 0; row < events.count && events.time(row) < end; row++) {
    if (picks(...events.kind(row))) {
      close(events.time(row));
      [kind, since] = [events.kind(row), events.time(row)];
    }
  }
  close(end);
  return found;
}

// The days keep one offset from UTC, which the axis names, even if the clocks change in them.
function daysOf(span, number, count, [first, last]) {
  const offset = span.utc_offsets_s[number], clock = new Date(Math.abs(offset) * 1000).toISOString().slice(11, 16);
  return {
    from: Math.max(span.midnights_s[number], first),
    to: Math.min(span.midnights_s[number + count], last),
    x: (time) => (span.start_unix_s + offset + time) * 1000,
    time: (x) => (typeof x === "string" ? Date.parse(`${x.padEnd(16, " 00:00".slice(x.length - 10)).replace(" ", "T")}Z`) : x) / 1000 - span.start_unix_s - offset,
    title: `Local time (UTC${offset < 0 ? "−" : "+"}${clock})`,
  };
}

const timeAxis = (day, view) => ({
  type: "date",
  title: { text: day.title },
  range: view.map((time) => new Date(day.x(time)).toISOString().slice(0, -1)),
  minallowed: day.x(day.from),
  maxallowed: day.x(day.to),
  tickformatstops: [
    { dtickrange: [null, 999], value: "%H:%M:%S.%L" },
    { dtickrange: [999, 59999], value: "%H:%M:%S" },
    { dtickrange: [59999, 86399999], value: view[1] - view[0] > 90000 ? "%H:%M<br>%-d %b" : "%H:%M" },
    { dtickrange: [86399999, null], value: "%-d %b" },
  ],
  hoverformat: "%-d %b, %H:%M:%S",
  nticks: 13,
});

const lengthText = (seconds) => (seconds > 10800 ? `${+(seconds / 3600).toFixed(1)} h` : `${+(seconds / 60).toFixed(1)} min`);

const periodBars = (day, found, more) => ({
  type: "bar",
  orientation: "h",
  base: found.map((period) => day.x(period.from)),
  x: found.map((period) => (period.to - period.from) * 1000),
  y: found.map((period) => period.row ?? 0),
  hovertext: found.map((period) => `${asText(period.label)}, ${lengthText(period.to - period.from)}`),
  hoverinfo: "text",
  ...more,
});

// The rows in view, joined until they are few enough to draw. Zooming in parts them again.
async function columnsInView(trace, columns, day, [from, to]) {
  const first = Math.max(Math.floor((from - trace.start_s) / trace.step_s + 1e-9), 0);
  const last = Math.ceil((to - trace.start_s) / trace.step_s - 1e-9), joined = Math.ceil((last - first) / MOST_POINTS);
  const edges = [];
  for (let row = first; row < last; row += joined) edges.push(row);
  edges.push(last);
  const x = edges.map((row) => day.x(Math.min(trace.start_s + row * trace.step_s, trace.end_s)));
  return Promise.all(columns.map(async (column) => {
    const values = await (column.numbers ??= unpacked(column.values, Int16Array));
    if (column.role === "charge") {
      const known = first ? 0 : 1;  // Each is that at the end of its row.
      return { ...column, x: x.slice(known), y: edges.slice(known).map((row) => values[row - 1] * column.unit) };
    }
    const y = edges.slice(1).map((end, n) => values.subarray(edges[n], end).reduce((a, b) => a + b, 0) * column.unit / (end - edges[n]));
    return { ...column, x, y: [...y, y.at(-1)] };
  }));
}

// The switchboards' parts of each source, added up.
function wholeVessel(columns) {
  const sums = new Map();
  for (const column of columns.filter(({ role, switchboard }) => !(switchboard && role === "switchboard"))) {
    const key = `${column.role}/${column.name}`, sum = sums.get(key);
    sums.set(key, sum ? { ...sum, y: sum.y.map((kw, row) => kw + column.y[row]) } : column);
  }
  const isGenset = ({ role }) => role === "genset";
  return [...sums.values()].sort((a, b) => isGenset(b) - isGenset(a));
}

// One switchboard's sources and load. They have the colours of the whole vessel's traces, whose legend serves for both.
function switchboardTraces(columns, switchboard, yaxis, whole) {
  const own = columns.filter((each) => each.switchboard === switchboard).map((each) => (each.role === "switchboard" ? { ...each, name: "Load", role: "load" } : each));
  return powerTraces(own).filter((trace) => !trace.yaxis).map((trace) => {
    const { fillcolor, line } = whole.find(({ name, meta }) => name === trace.name && meta.role === trace.meta.role);
    return { ...trace, name: `${trace.name} (${asText(switchboard)})`, meta: { role: "on a switchboard" }, yaxis, fillcolor, line, showlegend: false };
  });
}

// The panels are "y" for the electric power, "y2" for the SOC, "y4" for the shafts and "y5" for the switchboards' loads.
function powerTraces(columns) {
  const traces = [], counts = {}, count = (role) => columns.filter((each) => each.role === role).length;
  for (const { name, role, x, y } of columns) {
    const number = (counts[role] = (counts[role] ?? -1) + 1);
    const base = { name: asText(name), meta: { role }, x, y, mode: "lines", yhoverformat: ",.4~r" };
    const area = (colour, stackgroup, more) => ({ ...base, stackgroup, fillcolor: colour, line: { width: 0, shape: "hv", color: colour }, ...more });
    const line = { color: LINE_COLOURS[number % 4], dash: ["solid", "dot", "dash"][number % 3], width: 1.6, simplify: false };
    if (role === "charge") {
      traces.push({ ...base, name: `${base.name}: SOC`, yaxis: "y2", legend: "legend3", line, showlegend: count(role) > 1 });
    } else if (role === "switchboard") {
      traces.push({ ...base, name: `Switchboard ${base.name}`, yaxis: "y5", legend: "legend5", line: { ...line, shape: "hv" } });
    } else if (role === "main") {
      traces.push(area(MAIN_ENGINE_COLOURS[number], "given", { yaxis: "y4", legend: "legend4" }));
    } else if (role === "load") {
      traces.push({ ...base, line: { color: INK, width: 0.7, shape: "hv" } });
    } else if (role === "battery" || role === "supercapacitor") {
      traces.push(area(SOURCE_COLOURS[role], "given", { y: y.map((kw) => Math.max(kw, 0)) }));
      const colour = role === "battery" ? "#9fd2f2" : "#e8c4d8";
      traces.push(area(colour, "taken", { name: `${base.name}, charging`, y: y.map((kw) => Math.min(kw, 0)) }));
    } else {
      traces.push(area(SOURCE_COLOURS[role] ?? GENSET_COLOURS[number], role === "shaft motor" ? "taken" : "given"));
    }
  }
  // What a shaft machine gives to the switchboard it takes from the shaft, and the other way round.
  const atShafts = traces.filter(({ meta }) => meta.role.startsWith("shaft ")).map((trace) => ({
    ...trace, name: `${trace.name} (${trace.stackgroup === "given" ? "PTO" : "PTI"})`, meta: { role: "at the shafts" }, yaxis: "y4", legend: "legend4",
    y: trace.y.map((kw) => -kw), stackgroup: trace.stackgroup === "given" ? "taken" : "given",
  }));
  return [...traces, ...atShafts];
}

// Panels one above another, each with its legend above it. A panel is its axis, its legend, its height in pixels, its settings,
// and a heading if it has no legend.
function stackedLayout(panels, day, view, data, foot) {
  const legendHeight = (legend) => {
    const names = data.filter((trace) => (trace.legend ?? "legend") === legend && trace.showlegend !== false).map(({ name }) => name);
    return 22 + 21 * Math.ceil(names.length / Math.max(Math.floor(860 / (48 + 7 * Math.max(...names.map((name) => name.length), 0))), 1));
  };
  const rooms = panels.map(([, legend, , , heading]) => (legend ? legendHeight(legend) : heading ? 28 : 14));
  const whole = panels.reduce((sum, [, , height], index) => sum + height + rooms[index], 0);
  const layout = { width: 960, height: whole + foot, barmode: "overlay", hovermode: "x unified", showlegend: true, annotations: [], margin: { l: 76, t: 0, b: foot, autoexpand: false } };
  let top = 1;
  panels.forEach(([axis, legend, height, settings, heading], index) => {
    top -= rooms[index] / whole;
    layout[axis.replace("y", "yaxis")] = { fixedrange: true, domain: [Math.max(top - height / whole, 0), top], ...settings };
    if (legend) layout[legend] = { orientation: "h", x: 0, y: top + 2 / whole, yanchor: "bottom", traceorder: "normal", bgcolor: "transparent" };
    if (heading) layout.annotations.push({ text: heading, xref: "paper", yref: "paper", x: 0, y: top, xanchor: "left", yanchor: "bottom", showarrow: false });
    top -= height / whole;
  });
  return { ...layout, xaxis: { ...timeAxis(day, view), anchor: panels.at(-1)[0] } };
}

const powerAxis = (text) => ({ title: { text }, rangemode: "tozero" });
const SOC_PANEL = ["y2", "legend3", 100, { title: { text: "SOC (%)" }, range: [0, 100], dtick: 25 }];

const startsMainEngines = (vessel) => vessel.kinds.some(([what, , which]) => what === "start" && which === "main");

// The modes, the open ties and the engine starts in view.
function markTraces(span, vessel, events, day, [from, to]) {
  const own = vessel.kinds.filter(([what]) => what === "mode").map(([, mode]) => mode), inView = { from, to };
  const modes = [...new Set([...(USUAL_MODES.some((mode) => own.includes(mode)) ? USUAL_MODES : []), ...own])];
  const segments = periods(span, events, inView, (what) => what === "mode"), where = { yaxis: "y3", legend: "legend2" };
  const traces = modes.map((mode, index) => {
    const inMode = segments.filter(({ kind }) => kind[1] === mode).map((period) => ({ ...period, label: period.kind.slice(1).filter(Boolean).join(", ") }));
    // A stay is named where its bar has room for that.
    const text = inMode.map(({ kind, from: since, to: until }) => (860 * (until - since) / (to - from) > 6 * kind[2].length + 6 && mode === "moored" ? asText(kind[2]) : ""));
    const named = { text, textposition: "inside", insidetextanchor: "middle", constraintext: "none", textangle: 0, textfont: { size: 10 } };
    return periodBars(day, inMode, { ...where, ...named, name: asText(mode), meta: { role: "mode" }, width: 1, marker: fill(MODE_COLOURS, index) });
  });
  const ties = [...new Set(vessel.kinds.filter(([what]) => what === "tie open").map(([, name]) => name))];
  const openTies = ties.flatMap((tie, index) => periods(span, events, inView, (what, name) => what.startsWith("tie ") && name === tie)
    .filter(({ kind }) => kind[0] === "tie open")
    .map((period) => ({ ...period, row: -0.7 - (index + 0.5) * 0.9 / ties.length, label: `${tie} is open` })));
  traces.push(periodBars(day, openTies, { ...where, name: "tie open", meta: { role: "tie" }, width: 0.7 / ties.length, marker: { color: RED, line: { width: 0 } } }));
  const starts = [];
  for (let row = 0; row < events.count && events.time(row) < to; row++) {
    if (events.kind(row)[0] === "start" && events.time(row) >= from) starts.push(row);
  }
  const startTrace = (name, rows, symbol, color, y) => ({
    ...where, name, meta: { role: "start" }, mode: "markers", cliponaxis: true,
    x: rows.map((row) => day.x(events.time(row))), y: rows.map(() => y),
    hovertext: rows.map((row) => `${asText(events.kind(row)[1])} starts`), hoverinfo: "text",
    marker: { symbol, size: rows.length > 60 ? 6 : 9, color },
  });
  const isMain = (row) => events.kind(row)[2] === "main";
  traces.push(startTrace("main engine start", starts.filter(isMain), "diamond", MAIN_ENGINE_COLOURS[2], 1.9));
  const others = startsMainEngines(vessel) ? "genset start" : "engine start";
  return [...traces.filter(({ x }) => x.length), startTrace(others, starts.filter((row) => !isMain(row)), "triangle-down", INK, 1.1)];
}

async function powerFigure(span, number, day, view) {
  const vessel = span.vessels[number], columns = await columnsInView(span.trace, span.trace.vessels[number], day, view);
  const powers = powerTraces(wholeVessel(columns)), boards = [...new Set(columns.map((each) => each.switchboard).filter(Boolean))];
  const boardAxis = (index) => `y${6 + index}`, onBoards = boards.flatMap((name, index) => switchboardTraces(columns, name, boardAxis(index), powers));
  const marks = markTraces(span, vessel, await eventsOf(span, vessel), day, view), isCrowded = marks.some(({ x }) => x.length > MOST_MARKS);
  const data = [...powers, ...onBoards, ...(isCrowded ? [] : marks)], has = (axis) => data.some(({ yaxis }) => yaxis === axis);
  const hasKind = (wanted) => vessel.kinds.some(([what]) => what === wanted), hasTies = hasKind("tie open"), hasStarts = hasKind("start");
  const hasMains = startsMainEngines(vessel);
  const marksAxis = {
    range: [hasTies ? -1.6 : -0.5, hasMains ? 2.5 : hasStarts ? 1.7 : 0.5], tickvals: [0, hasMains ? 1.5 : 1.1, -1.15], ticktext: ["Mode ", "Starts ", "Ties "], showgrid: false, zeroline: false,
  };
  const title = boards.length ? "All switchboards" : has("y4") || has("y5") ? "Electric power" : "Power";
  const panels = [
    ["y4", "legend4", boards.length > 2 ? 130 : 170, powerAxis("At the shafts (kW)")],
    ["y", "legend", has("y4") || boards.length ? 170 : 230, powerAxis(`${title} (kW)`)],
    ...boards.map((name, index) => [boardAxis(index), null, boards.length > 2 ? 75 : 120, powerAxis("kW"), `Switchboard ${asText(name)}`]),
    ["y5", "legend5", 110, powerAxis("Load (kW)")],
    SOC_PANEL,
    ["y3", null, 18 * (1 + hasStarts + hasTies) + 12 * hasMains, marksAxis],
  ].filter(([axis]) => axis === "y" || has(axis));
  const legend2 = { orientation: "h", x: 0, y: 0, yref: "container", yanchor: "bottom", traceorder: "normal" };
  const foot = 90 + 20 * Math.floor(marks.length / 7);
  return { data, layout: { ...stackedLayout(panels, day, view, data, foot), legend2 }, note: isCrowded && `${ZOOM_NOTE} the modes and starts.` };
}

async function portFigure(span, port, day, view) {
  const data = powerTraces(await columnsInView(span.trace, span.trace.ports[port], day, view));
  return { data, layout: stackedLayout([["y", "legend", 190, powerAxis("Power (kW)")], SOC_PANEL], day, view, data, 64) };
}

async function timelineFigure(span, day, view) {
  const ports = [...new Set(span.vessels.flatMap(({ kinds }) => kinds.map(([, , port]) => port)).filter(Boolean))];
  const found = [], inView = { from: view[0], to: view[1] };
  for (const [row, vessel] of span.vessels.entries()) {
    const events = await eventsOf(span, vessel), isPlace = (what) => what === "mode" || what === "waits for a berth";
    for (const period of [...periods(span, events, inView, isPlace), ...periods(span, events, inView, (what) => what.includes("plug"))]) {
      const [what, , port] = period.kind;
      found.push({ ...period, row, what, port, label: `${vessel.name}: ${what === "mode" ? "alongside" : what} at ${port}` });
    }
  }
  const layers = [
    ...ports.map((port, index) => [port, (period) => period.what === "mode" && period.port === port, 0.7, fill(PORT_COLOURS, index)]),
    ["Waits for a berth", (period) => period.what === "waits for a berth", 0.7, { color: RED, pattern: { shape: "x", size: 5, fillmode: "overlay", fgcolor: "white" } }],
    ["Waits for a plug", (period) => period.what === "waits for a plug", 0.24, { color: "white", line: { color: INK, width: 0.7 } }],
    ["Plugged in", (period) => period.what === "plugged in", 0.24, { color: INK, line: { width: 0 } }],
  ];
  const bars = layers
    .map(([name, takes, width, marker]) => periodBars(day, found.filter(takes), { name: asText(name), width, marker }))
    .filter((trace) => trace.x.length);
  const isCrowded = view[1] - view[0] > 90000 && bars.some(({ x }) => x.length > 4 * MOST_MARKS);
  const rows = span.vessels.length, names = span.vessels.map(({ name }) => asText(name.length > 40 ? `${name.slice(0, 39)}…` : name));
  return {
    data: isCrowded || !bars.length ? [periodBars(day, [], {})] : bars,
    note: isCrowded && `${ZOOM_NOTE} the stays in port.`,
    layout: {
      width: 960, height: 110 + 20 * Math.floor(ports.length / 6) + rows * (rows > 15 ? 18 : 40), barmode: "overlay", showlegend: true,
      xaxis: timeAxis(day, view),
      yaxis: { fixedrange: true, range: [rows - 0.5, -0.5], tickvals: [...names.keys()], ticktext: names, ticklabelstandoff: 5, showgrid: false, zeroline: false },
    },
  };
}
