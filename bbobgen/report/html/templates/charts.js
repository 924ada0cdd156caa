// Draws the panels of report-data.js as SVG. Users' text only ever becomes text nodes.
"use strict";

const SVG = "http://www.w3.org/2000/svg";
const NEAR = 14; // pixels within which pointing at a curve names it
const ROW_HEIGHT = 17;
const LETTER_WIDTH = 6.8; // of a tick label, about

function make(tag, attributes = {}, ...children) {
  const isSvg = ["svg", "g", "path", "text", "image"].includes(tag);
  const element = isSvg ? document.createElementNS(SVG, tag) : document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.append(...children);
  return element;
}

function decodeBytes(base64) {
  return Uint8Array.from(atob(base64), (letter) => letter.charCodeAt(0));
}

// Positions run from 0 to 1 along their axis. NaN is a gap in the line.
function decodePositions(base64) {
  const steps = new Int16Array(decodeBytes(base64).buffer);
  return Array.from(steps, (step) => (step === REPORT.gap ? NaN : step / REPORT.steps));
}

// The red, green and blue of a share from 0 to 1.
function colourOf(share) {
  const position = Math.min(share, 0.9999) * (REPORT.colourMap.length - 1);
  const [from, to] = REPORT.colourMap.slice(Math.floor(position));
  const channel = (colour, at) => parseInt(colour.slice(at, at + 2), 16);
  return [1, 3, 5].map((at) => channel(from, at) + (position % 1) * (channel(to, at) - channel(from, at)));
}

function pathThrough(points) {
  const step = ([x, y], i) => `${i && !isNaN(points[i - 1][1]) ? "L" : "M"}${x.toFixed(1)} ${y.toFixed(1)}`;
  return points.map((point, i) => (isNaN(point[1]) ? "" : step(point, i))).join("");
}

function drawStroke(style, points, scale, isSolid) {
  const width = (style.isReference ? 4 : 1.7) * style.size * scale;
  const dashes = isSolid ? "" : style.dashes.map((dash) => dash * width).join(" ");
  const pen = { fill: "none", stroke: style.colour, "stroke-width": width, "stroke-linejoin": "round" };
  return make("path", { d: pathThrough(points), "stroke-dasharray": dashes || "none", ...pen });
}

function drawMarker(style, [x, y], scale) {
  const transform = `translate(${x} ${y}) scale(${style.size * scale})`;
  return make("path", { d: style.marker, fill: style.colour, transform });
}

// A short piece of the line, for legends and tables.
function drawSwatch(style) {
  const swatch = make("svg", { width: 28, height: 12, "aria-hidden": true }, drawStroke(style, [[0, 6], [28, 6]], 1));
  if (!style.isReference) swatch.append(drawMarker(style, [14, 6], 1));
  return swatch;
}

function drawHeatMap(shares, columns, width, height) {
  const canvas = make("canvas", { width: columns, height: shares.length / columns });
  const pixels = new ImageData(canvas.width, canvas.height);
  shares.forEach((share, i) => pixels.data.set([...colourOf(share), 255], 4 * i));
  canvas.getContext("2d").putImageData(pixels, 0, 0);
  return make("image", { href: canvas.toDataURL(), width, height, preserveAspectRatio: "none" });
}

function drawCurve(line, width, height, scale, bandOpacity) {
  const style = REPORT.styles[line.style];
  const xs = decodePositions(line.x);
  const pointsOf = (ys) => ys.map((y, i) => [xs[i] * width, (1 - y) * height]);
  const points = pointsOf(decodePositions(line.y));
  const group = make("g", { "data-style": line.style, "aria-label": style.label });
  if (line.band) {
    const low = pointsOf(decodePositions(line.band[0]));
    const high = pointsOf(decodePositions(line.band[1]).map((y) => (isNaN(y) ? 1 : y)));
    const isKnown = (_, i) => !isNaN(low[i][1]);
    const d = pathThrough([...low.filter(isKnown), ...high.filter(isKnown).reverse()]);
    group.append(make("path", { d, class: "band", fill: style.colour, "fill-opacity": bandOpacity }));
  }
  if (line.isJoined) group.append(drawStroke(style, points, scale, line.isSolid));
  const isEachPointMarked = line.marked.length === points.length;
  for (const i of style.isReference && !isEachPointMarked ? [] : line.marked) {
    if (!isNaN(points[i][1])) group.append(drawMarker(style, points[i], scale));
  }
  if (line.crossed !== null) {
    const d = `M${points[line.crossed].join(" ")}m-5-5l10 10m0-10l-10 10`;
    group.append(make("path", { d, stroke: style.colour, "stroke-width": 1.7 }));
  }
  return { label: style.label, group, points };
}

// Shortens a text in the middle, where the names of a sweep differ least.
function shorten(text, letters) {
  if (text.length <= letters) return text;
  const head = Math.floor(letters / 4);
  return `${text.slice(0, head)}…${text.slice(head + 1 - letters)}`;
}

// Adds the grid to `area` and the ticks' labels to `plot`, without those that would touch their neighbours.
function drawAxes(plot, area, panel, width, height, mostLetters) {
  const text = (content, x, y, anchor, more) => make("text", { x, y, "text-anchor": anchor, ...more }, content);
  let free = -Infinity;
  for (const [position, label] of panel.x.ticks) {
    const [x, half] = [position * width, (label.length * LETTER_WIDTH) / 2];
    area.append(make("path", { class: "grid", d: `M${x} 0v${height}` }));
    if (x - half < free || x + half > width + 16) continue;
    plot.append(text(label, x, height + 15, "middle"));
    free = x + half + 2;
  }
  for (const [position, label] of panel.y.ticks) {
    const y = (1 - position) * height;
    if (!panel.hasNamedRows) area.append(make("path", { class: "grid", d: `M0 ${y}h${width}` }));
    plot.append(text(shorten(label, mostLetters), -5, y + 4, "end"));
  }
  if (panel.isLarge) {
    plot.append(text(panel.x.label, width / 2, height + 34, "middle"));
    plot.append(text(panel.y.label, -height / 2, -mostLetters * LETTER_WIDTH - 13, "middle", { transform: "rotate(-90)" }));
  }
}

// The letters in the longest label of the vertical axis; at least 4, so that most panels line up.
function longestTick(panel) {
  return Math.max(4, ...panel.y.ticks.map(([, label]) => label.length));
}

// Fills `holder` with the panel, as wide as it is. `isShown(number)` chooses the lines by their style.
function drawPanel(holder, panel, isShown) {
  const letters = Math.min(longestTick(panel), Math.floor((0.7 * holder.clientWidth) / LETTER_WIDTH));
  const left = letters * LETTER_WIDTH + (panel.isLarge ? 27 : 10);
  const [right, top, bottom] = [16, 6, panel.isLarge ? 40 : 20];
  const width = Math.max(40, holder.clientWidth - left - right);
  const height = panel.hasNamedRows ? ROW_HEIGHT * panel.y.ticks.length : Math.round(Math.min(300, 0.7 * width));
  const plot = make("g", { transform: `translate(${left} ${top})` });
  const area = make("svg", { width, height }); // it clips what lies beyond the axes
  drawAxes(plot, area, panel, width, height, letters);
  if (panel.heatMap) area.append(drawHeatMap(panel.heatMap, panel.columns, width, height));
  const lines = panel.lines.filter((line) => isShown(line.style));
  lines.sort((a, b) => REPORT.styles[b.style].isReference - REPORT.styles[a.style].isReference);
  const bandOpacity = panel.hasNamedRows ? 0.25 : Math.min(0.2, 0.7 / lines.length);
  const curves = lines.map((line) => drawCurve(line, width, height, panel.isLarge ? 1 : 0.75, bandOpacity));
  area.append(...curves.map(({ group }) => group));
  plot.append(area, make("path", { class: "frame", d: `M0 0v${height}h${width}${panel.heatMap ? "V0z" : ""}` }));
  const size = { width: left + width + right, height: top + height + bottom };
  const chart = make("svg", { class: "chart", role: "img", "aria-label": panel.title, ...size }, plot);
  nameOnPointing(chart, curves, left, top);
  holder.append(chart);
}

function distanceTo(points, x, y) {
  let nearest = Infinity;
  points.forEach(([x1, y1], i) => {
    const [x2, y2] = isNaN(points[i + 1]?.[1]) ? [x1, y1] : points[i + 1];
    const [dx, dy] = [x2 - x1, y2 - y1];
    const along = Math.max(0, Math.min(1, ((x - x1) * dx + (y - y1) * dy) / (dx * dx + dy * dy) || 0));
    const distance = Math.hypot(x - x1 - along * dx, y - y1 - along * dy);
    if (distance < nearest) nearest = distance;
  });
  return nearest;
}

// Fades all curves but those whose style has this number. With `undefined` it fades none.
function highlight(chart, number) {
  const curves = [...chart.querySelectorAll("[data-style]")];
  for (const group of curves) group.classList.toggle("named", group.dataset.style === number);
  chart.classList.toggle("pointed", curves.some((group) => group.dataset.style === number));
}

function nameOnPointing(chart, curves, left, top) {
  const tooltip = document.getElementById("tooltip");
  const point = (event) => {
    const box = chart.getBoundingClientRect();
    const [x, y] = [event.clientX - box.left - left, event.clientY - box.top - top];
    const distances = curves.map(({ points }) => distanceTo(points, x, y));
    const nearest = Math.min(...distances);
    const named = nearest <= NEAR ? curves[distances.lastIndexOf(nearest)] : null;
    highlight(chart, named?.group.dataset.style);
    tooltip.hidden = !named;
    if (!named) return;
    tooltip.textContent = named.label;
    tooltip.style.left = `${Math.max(0, Math.min(event.clientX + 12, innerWidth - tooltip.offsetWidth - 20))}px`;
    tooltip.style.top = `${event.clientY - tooltip.offsetHeight - 8}px`;
  };
  chart.addEventListener("pointermove", point);
  chart.addEventListener("pointerdown", point);
  chart.addEventListener("pointerleave", (event) => {
    if (event.pointerType === "touch") return; // a finger leaves at once
    highlight(chart, undefined);
    tooltip.hidden = true;
  });
}
