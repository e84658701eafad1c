"use strict";
// What every chart on the page shares. Text from the data only ever becomes `textContent`.

const DATA = JSON.parse(document.getElementById("data").textContent);
const BLUE = "#1f6fb2", GREY = "#aab2bd", PURPLE = "#8e44ad";
const TOUCH = matchMedia("(pointer: coarse)").matches;
const CONFIG = { displayModeBar: false, responsive: true, showTips: false, doubleClick: false };

function colour(name) {
  const style = getComputedStyle(document.documentElement);
  return style.getPropertyValue("--" + name).trim() || style.getPropertyValue("--other").trim();
}

function unpack(base64) {
  const text = atob(base64), bytes = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
  return new Float32Array(bytes.buffer);
}

function clock(seconds) {
  const whole = Math.round(seconds), pad = (n) => String(n).padStart(2, "0");
  const h = Math.floor(whole / 3600), m = Math.floor(whole / 60) % 60, s = pad(whole % 60);
  return h || DATA.timeline.duration >= 3600 ? `${h}:${pad(m)}:${s}` : `${m}:${s}`;
}

function add(parent, tag, text = "", className = "") {
  const element = parent.appendChild(document.createElement(tag));
  element.textContent = text;
  element.className = className;
  return element;
}

// A titled figure with a legend of [label, colour] pairs. Returns the element to draw in.
function figure(parent, title, legend, height) {
  const frame = add(parent, "figure"), caption = add(frame, "figcaption");
  if (title) add(caption, "h3", title);
  const key = add(caption, "div");
  for (const [label, fill] of legend) {
    const entry = add(key, "span");
    if (fill) add(entry, "i").style.background = fill;
    entry.append(label);
  }
  const plot = add(frame, "div", "", "plot");
  plot.style.height = height + "px";
  plot.setAttribute("role", "img");
  plot.setAttribute("aria-label", title || legend[0][0]);
  return plot;
}

// Ticks at round clock times, as many as fit.
function timeAxis([from, to], width) {
  const steps = [1, 2, 5, 10, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 10800, 21600, 43200];
  const step = steps.find((s) => (to - from) / s <= width / 85) || 86400, tickvals = [];
  for (let t = Math.ceil(from / step) * step; t <= to; t += step) tickvals.push(t);
  return { range: [from, to], tickvals, ticktext: tickvals.map(clock), tickangle: 0 };
}

function layout(xaxis, yaxis = {}, more = {}) {
  const axis = { gridcolor: "#eceff3", zeroline: false, fixedrange: true, ticklabelstandoff: 3 };
  return {
    margin: { l: 46, r: 22, t: 4, b: 24 },
    font: { size: 11, color: "#5a6675", family: "system-ui, sans-serif" },
    showlegend: false,
    dragmode: false,
    xaxis: { ...axis, ...xaxis },
    yaxis: { ...axis, nticks: 5, ...yaxis },
    ...more,
  };
}

function line(x, y, color, more = {}) {
  return { x, y, mode: "lines", line: { color, width: 1.5 }, hoverinfo: "y", ...more };
}
