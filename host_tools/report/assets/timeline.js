// The panels on one linked time axis. Only what is in view is drawn, thinned to the screen.

const TIMELINE = DATA.timeline;
const SHORTEST_VIEW_S = 10, ALERT_VIEW_S = 600;
const STATE_NAMES = {
  learning: "learning", awake: "awake", drowsy: "drowsy", stress: "stress",
  unreliable: "unreliable", no_signal: "no signal",
};
let view = [0, TIMELINE.duration];

function firstAtOrAfter(times, time) {
  let low = 0, high = times.length;
  while (low < high) {
    const middle = (low + high) >> 1;
    if (times[middle] < time) low = middle + 1; else high = middle;
  }
  return low;
}

// The lowest and highest point of each column of pixels, so that no spike is thinned away.
function thin({ times, values, gap }, columns) {
  const start = Math.max(firstAtOrAfter(times, view[0]) - 1, 0);
  const stop = Math.min(firstAtOrAfter(times, view[1]) + 1, times.length);
  const step = Math.ceil((stop - start) / columns), x = [], y = [];
  const longestJoin = gap + (step > 1 ? (4 * (view[1] - view[0])) / columns : 0);
  for (let first = start; first < stop; first += step) {
    let low = -1, high = -1;
    for (let i = first; i < Math.min(first + step, stop); i++) {
      if (Number.isNaN(values[i])) continue;
      if (low < 0 || values[i] < values[low]) low = i;
      if (high < 0 || values[i] > values[high]) high = i;
    }
    if (low < 0) continue;
    for (const i of new Set([Math.min(low, high), Math.max(low, high)])) {
      if (times[i] - x.at(-1) > longestJoin) { x.push(times[i]); y.push(null); }
      x.push(times[i]);
      y.push(values[i]);
    }
  }
  return [x, y];
}

function windowSeries(name, label, color) {
  const { windows } = TIMELINE;
  return { label, color, times: unpack(windows.end_s), values: unpack(windows[name]), gap: 15 };
}

function beatSeries(name, label, color) {
  const [times, values] = TIMELINE[name].map(unpack);
  return { label, color, times, values, gap: 4 };
}

// Many short segments as one trace, which draws far faster than a shape for each.
function segments(pairs, style) {
  const x = pairs.flatMap(([x0, , x1]) => [x0, x1, null]);
  const y = pairs.flatMap(([, y0, , y1]) => [y0, y1, null]);
  return { x, y, mode: "lines", line: style, hoverinfo: "skip" };
}

function stateTraces() {
  const bands = Object.keys(STATE_NAMES).map((state) => {
    const runs = TIMELINE.states.filter((run) => run[2] === state);
    return segments(runs.map(([from, to]) => [from, 0.3, to, 0.3]), { color: colour(state), width: 22 });
  });
  const alerts = {
    x: TIMELINE.alerts.map(([time]) => time),
    y: TIMELINE.alerts.map(() => 0.8),
    text: TIMELINE.alerts.map(([time]) => "alert at " + clock(time)),
    mode: "markers",
    marker: { symbol: "triangle-down", size: 12, color: TIMELINE.alerts.map(([, kind]) => colour(kind)) },
    hoverinfo: "text",
  };
  const marks = (times, symbol, state, words) => ({
    x: times, y: times.map(() => 0.8), text: times.map((time) => `${words} at ${clock(time)}`),
    mode: "markers", marker: { symbol, size: 9, color: colour(state) }, hoverinfo: "text",
  });
  const checks = (answered) => TIMELINE.checks.filter((check) => check[1] === answered).map(([time]) => time);
  return [
    ...bands, alerts,
    segments(TIMELINE.naps.map(([from, to]) => [from, 0.8, to, 0.8]), { color: colour("nap"), width: 4 }),
    marks(checks(true), "circle", "awake", "check answered"),
    marks(checks(false), "circle-open", "no_signal", "check not answered"),
    marks(TIMELINE.sleepy, "diamond", "drowsy", "felt sleepy"),
  ];
}

// The stops and the breaks, behind every chart. All of a kind are one shape, which draws faster.
function shading() {
  return [["stop", TIMELINE.stops], ["break", TIMELINE.breaks]].flatMap(([name, periods]) => {
    const inView = periods.filter(([from, to]) => to > view[0] && from < view[1]);
    if (!inView.length) return [];
    const path = inView.map(([from, to]) => `M${from},0L${to},0L${to},1L${from},1Z`).join("");
    return [{ name, type: "path", path, yref: "paper", layer: "below", fillcolor: colour(name), line: { width: 0 } }];
  });
}

function threshold(name, state, dash) {
  const level = TIMELINE.thresholds[name];
  return segments([[view[0], level, view[1], level]], { color: colour(state), width: 1, dash });
}

// Why the next check is due, as a band under the time that is left until it.
const REASONS = [...new Set(TIMELINE.reasons.map((run) => run[2]))];
const REASON_COLOURS = ["#9cc7e8", "#e69f00", "#3f9e77", "#d1402a", PURPLE, "#4d5663", "#a3541c", "#e58fb8"];
const reasonColour = (reason) => REASON_COLOURS[REASONS.indexOf(reason) % REASON_COLOURS.length];

function reasonTraces() {
  return REASONS.map((reason) => {
    const runs = TIMELINE.reasons.filter((run) => run[2] === reason);
    return segments(runs.map(([from, to]) => [from, 0, to, 0]), { color: reasonColour(reason), width: 8 });
  });
}

const PANELS = [
  {
    title: "State and alerts", height: 76, series: [], extra: stateTraces,
    legend: [
      ...Object.entries(STATE_NAMES).map(([state, name]) => [name, colour(state)]), ["▼ alert"],
      ...(TIMELINE.checks.length ? [["● check answered"], ["○ not answered"]] : []),
      ...(TIMELINE.sleepy.length ? [["◆ felt sleepy"]] : []),
      ...(TIMELINE.naps.length ? [["nap", colour("nap")]] : []),
      ...(TIMELINE.stops.length ? [["vehicle standing", colour("stop")]] : []),
      ...(TIMELINE.breaks.length ? [["break", colour("break")]] : []),
    ],
    yaxis: { range: [0, 1], visible: false },
  },
  {
    title: "Predicted sleepiness (Karolinska scale, 1 to 9)", empty: DATA.missing.kss,
    series: [windowSeries("kss", "rating", colour("fatigue"))],
    extra: () => [threshold("caution", "stress", "dash"), threshold("fatigue", "drowsy", "dot")],
    legend: [["broken lines: checks come more often"]], yaxis: { range: [2.8, 9.6], tickvals: [3, 5, 7, 9] },
  },
  {
    title: "Minutes until the next check, and why", empty: DATA.missing.plan,
    series: [windowSeries("next_check_min", "minutes left", BLUE)], extra: reasonTraces,
    legend: REASONS.map((reason) => [reason, reasonColour(reason)]),
  },
  { title: "Heart rate (beats a minute)", series: [windowSeries("hr_bpm", "pulse", BLUE)] },
  {
    title: "RR intervals (ms)", height: 160, empty: DATA.missing.beats,
    series: [beatSeries("raw", "raw", GREY), beatSeries("clean", "cleaned", BLUE)],
  },
  {
    title: "Band power (ms²)", yaxis: { type: "log", tickformat: "~r" },
    series: [windowSeries("lf_ms2", "LF", BLUE), windowSeries("hf_ms2", "HF", PURPLE)],
  },
  { title: "LF/HF", yaxis: { rangemode: "tozero" }, series: [windowSeries("lf_hf", "LF/HF", BLUE)] },
  {
    title: "Scores", height: 150, legend: [["broken lines: thresholds"]],
    extra: () => [threshold("stress", "stress", "dash"), threshold("drowsiness", "drowsy", "dot")],
    series: [
      windowSeries("drowsiness", "drowsiness", colour("drowsy")),
      windowSeries("stress", "stress", colour("stress")),
    ],
  },
  {
    title: "Quality (share of the window with good beats)", height: 100,
    yaxis: { range: [-0.05, 1.05], tickformat: ".0%", tickvals: [0, 0.5, 1] },
    series: [windowSeries("quality", "quality", colour("awake"))],
  },
];

// Round values for a logarithmic axis, fewer to the decade the more decades it spans.
function logTicks(values) {
  const logs = values.filter((value) => value > 0).map(Math.log10);
  const decades = Math.max(...logs) - Math.min(...logs);
  if (decades < 0.5) return undefined;
  const steps = decades > 2.5 ? [1] : decades > 1.3 ? [1, 3] : [1, 2, 5];
  return [-2, -1, 0, 1, 2, 3, 4, 5].flatMap((power) => steps.map((step) => step * 10 ** power));
}

function draw(panel) {
  const width = panel.plot.clientWidth;
  const traces = panel.series.map((series) => {
    const [x, y] = thin(series, width);
    const hovertemplate = `%{text} ${series.label} %{y:.4~g}<extra></extra>`;
    // A figure with no neighbour makes no line, so it gets a dot.
    const size = y.map((_, i) => (y[i - 1] == null && y[i + 1] == null ? 4 : 0));
    const dots = size.some(Boolean) && { mode: "lines+markers", marker: { size, opacity: 1, line: { width: 0 } } };
    return line(x, y, series.color, { text: x.map(clock), hovertemplate, ...dots });
  });
  const xaxis = { ...timeAxis(view, width), fixedrange: TOUCH };
  const more = { dragmode: TOUCH ? false : "zoom", hovermode: "closest", hoverdistance: 60, shapes: shading() };
  const yaxis = structuredClone(panel.yaxis || {});
  if (yaxis.type === "log") yaxis.tickvals = logTicks(traces.flatMap(({ y }) => y));
  const all = [...(panel.extra ? panel.extra() : []), ...traces];
  return Plotly.react(panel.plot, all, layout(xaxis, yaxis, more), CONFIG);
}

function show(centre, length) {
  length = Math.min(Math.max(length, SHORTEST_VIEW_S), TIMELINE.duration);
  const from = Math.min(Math.max(centre - length / 2, 0), TIMELINE.duration - length);
  view = [from, from + length];
  document.getElementById("range").textContent = `${clock(view[0])} to ${clock(view[1])}`;
  return Promise.all(PANELS.filter((panel) => panel.plot).map(draw));
}

function move(shift, scale) {
  const length = view[1] - view[0];
  show(view[0] + length * (0.5 + shift), length * scale);
}

function listen(section) {
  const moves = {
    earlier: [-0.5, 1], later: [0.5, 1], "zoom-in": [0, 0.5], "zoom-out": [0, 2], "zoom-all": [0, Infinity],
  };
  for (const [id, how] of Object.entries(moves)) document.getElementById(id).onclick = () => move(...how);
  for (const button of document.querySelectorAll("button[data-time]")) {
    button.onclick = () => {
      show(Number(button.dataset.time) - ALERT_VIEW_S / 5, ALERT_VIEW_S);
      section.scrollIntoView();
    };
  }
  for (const { plot } of PANELS) {
    plot?.on("plotly_relayout", (change) => {
      if (!change.autosize && !Object.keys(change).some((key) => key.startsWith("xaxis.range"))) return;
      const [from, to] = plot.layout.xaxis.range;
      show((from + to) / 2, to - from);
    });
  }
}

async function drawTimeline() {
  const section = document.getElementById("timeline");
  for (const panel of PANELS) {
    const { title, series } = panel;
    if (series.length && !series.some(({ values }) => values.some(Number.isFinite))) {
      add(section, "p", `${title}: ${panel.empty || "none could be measured."}`, "quiet");
      continue;
    }
    const legend = series.length > 1 ? series.map(({ label, color }) => [label, color]) : [];
    panel.plot = figure(section, title, [...legend, ...(panel.legend || [])], panel.height || 120);
  }
  await show(0, Infinity);
  listen(section);
}
