// The ECG strips, the spectrum and the sinus stretches.

const WAVES = { R: colour("drowsy"), P: colour("awake"), T: PURPLE };
const BANDS = [["LF", 0.04, 0.15, "#1f6fb214"], ["HF", 0.15, 0.4, "#8e44ad14"]];

function sampleTimes(start, step, count) {
  return Array.from({ length: count }, (_, i) => start + i * step);
}

function drawStrip(section, strip) {
  const mv = unpack(strip.mv), times = sampleTimes(strip.start, strip.step, mv.length);
  const plot = figure(section, strip.title, [["mV"], ...Object.entries(WAVES)], 150);
  const marks = Object.entries(WAVES).map(([wave, color]) => ({
    x: strip.marks[wave],
    y: strip.marks[wave].map((time) => mv[Math.round((time - strip.start) / strip.step)]),
    mode: "markers", marker: { color, size: 7 }, name: wave, hoverinfo: "name",
  }));
  const trace = line(times, mv, colour("ink"));
  trace.line.width = 1;
  const xaxis = timeAxis([times[0], times.at(-1)], plot.clientWidth);
  Plotly.newPlot(plot, [trace, ...marks], layout(xaxis), CONFIG);
}

function drawSpectra(section, spectra) {
  const legend = spectra.map(({ state, count }) => [`${state} (${count} windows)`, colour(state)]);
  const plot = figure(section, "Mean power (ms²/Hz) by state", legend, 220);
  const traces = spectra.map(({ state, hz, power }) => line(unpack(hz), unpack(power), colour(state)));
  const shapes = BANDS.map(([text, x0, x1, fillcolor]) => ({
    type: "rect", x0, x1, y0: 0, y1: 1, yref: "paper", layer: "below", fillcolor,
    line: { width: 0 }, label: { text, textposition: "top center" },
  }));
  const xaxis = { range: [0, 0.5], ticksuffix: " Hz", nticks: 6 };
  // Power below LF is often ten times the rest, and would flatten the bands that matter.
  const top = Math.max(...traces.flatMap(({ x, y }) => [...y].filter((power, i) => x[i] >= BANDS[0][1] && power > 0)), 1);
  Plotly.newPlot(plot, traces, layout(xaxis, { range: [0, 1.25 * top] }, { shapes }), CONFIG);
}

function drawStretch(section, stretch) {
  add(section, "h3", stretch.title);
  add(section, "p", stretch.spread, "quiet");
  const pair = add(section, "div", "", "pair");
  const beat = figure(pair, "", [["Averaged beat (mV), time from R"]], 150);
  const rhythm = figure(pair, "", [["RR intervals (ms)"]], 150);
  const times = unpack(stretch.times);
  const averaged = line(unpack(stretch.beat_ms), unpack(stretch.beat_mv), colour("ink"));
  Plotly.newPlot(beat, [averaged], layout({ ticksuffix: " ms", nticks: 5, tickangle: 0 }), CONFIG);
  const xaxis = timeAxis([times[0], times.at(-1)], rhythm.clientWidth);
  Plotly.newPlot(rhythm, [line(times, unpack(stretch.rr), BLUE)], layout(xaxis), CONFIG);
}

function fill(name, drawAll) {
  const section = document.getElementById(name);
  if (DATA[name].length) drawAll(section, DATA[name]);
  else add(section, "p", DATA.missing[name], "quiet");
}

drawTimeline().then(() => {
  fill("strips", (section, strips) => strips.forEach((strip) => drawStrip(section, strip)));
  fill("spectra", drawSpectra);
  fill("stretches", (section, all) => all.forEach((stretch) => drawStretch(section, stretch)));
  document.body.dataset.ready = "true";
});
