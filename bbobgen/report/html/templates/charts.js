// Draws the panels of report-data.js. Users' text only ever becomes text nodes.
"use strict";

const SVG = "http://www.w3.org/2000/svg";
const NEAR = 14; // pixels within which pointing at a curve names it

function make(tag, attributes = {}, ...children) {
  const isSvg = ["svg", "g", "path", "text", "image", "rect"].includes(tag);
  const element = isSvg ? document.createElementNS(SVG, tag) : document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.append(...children);
  return element;
}

function bytesOf(text) {
  return Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0));
}

function placesOf(text) {
  const steps = new Int16Array(bytesOf(text).buffer);
  return Array.from(steps, (step) => (step === REPORT.gap ? NaN : step / REPORT.steps));
}

function shadeOf(share) {
  const position = Math.min(share, 0.9999) * (REPORT.shades.length - 1);
  const [from, to] = REPORT.shades.slice(Math.floor(position));
  const channel = (colour, at) => parseInt(colour.slice(at, at + 2), 16);
  return [1, 3, 5].map((at) => channel(from, at) + (position % 1) * (channel(to, at) - channel(from, at)));
}

function pathThrough(points) {
  const step = ([x, y], i) => `${i && !isNaN(points[i - 1][1]) ? "L" : "M"}${x.toFixed(1)} ${y.toFixed(1)}`;
  return points.map((point, i) => (isNaN(point[1]) ? "" : step(point, i))).join("");
}

function stroke(look, points, scale) {
  const width = (look.is_reference ? 4 : 1.7) * scale;
  const dashes = look.dashes.map((dash) => dash * width).join(" ");
  const style = { fill: "none", stroke: look.colour, "stroke-width": width, "stroke-linejoin": "round" };
  return make("path", { d: pathThrough(points), "stroke-dasharray": dashes || "none", ...style });
}

function marker(look, [x, y], scale) {
  const d = look.marker || "M-3 0a3 3 0 1 0 6 0a3 3 0 1 0-6 0";
  return make("path", { d, fill: look.colour, transform: `translate(${x} ${y}) scale(${scale})` });
}

function swatch(look) {
  const line = stroke(look, [[0, 6], [28, 6]], 1);
  const svg = make("svg", { width: 28, height: 12, "aria-hidden": true }, line);
  if (!look.is_reference) svg.append(marker(look, [14, 6], 1));
  return svg;
}

function shadedImage(shares, columns, width, height) {
  const canvas = make("canvas", { width: columns, height: shares.length / columns });
  const pixels = new ImageData(canvas.width, canvas.height);
  shares.forEach((share, i) => pixels.data.set([...shadeOf(share), 255], 4 * i));
  canvas.getContext("2d").putImageData(pixels, 0, 0);
  return make("image", { href: canvas.toDataURL(), width, height, preserveAspectRatio: "none" });
}

function curve(line, width, height, scale, bandOpacity) {
  const look = REPORT.looks[line.look];
  const xs = placesOf(line.x);
  const pointsOf = (places) => places.map((y, i) => [xs[i] * width, (1 - y) * height]);
  const points = pointsOf(placesOf(line.y));
  const group = make("g", { "data-look": line.look, "aria-label": look.label });
  if (line.low) {
    const low = pointsOf(placesOf(line.low));
    const high = pointsOf(placesOf(line.high).map((y) => (isNaN(y) ? 1 : y)));
    const known = (_, i) => !isNaN(low[i][1]);
    const d = pathThrough([...low.filter(known), ...high.filter(known).reverse()]);
    group.append(make("path", { d, class: "band", fill: look.colour, "fill-opacity": bandOpacity }));
  }
  group.append(stroke(look, points, scale));
  const isSparse = line.marked.length === points.length;
  for (const i of look.is_reference && !isSparse ? [] : line.marked) {
    if (!isNaN(points[i][1])) group.append(marker(look, points[i], scale));
  }
  if (line.crossed !== null) {
    const d = `M${points[line.crossed].join(" ")}m-5-5l10 10m0-10l-10 10`;
    group.append(make("path", { d, stroke: look.colour, "stroke-width": 1.7 }));
  }
  return { look, group, points };
}

// Fills `figure` with the panel, as wide as it is. `shows(look)` chooses the lines.
function drawPanel(figure, panel, shows, isLarge) {
  const [left, right, top, bottom] = isLarge ? [48, 14, 6, 40] : [36, 12, 6, 20];
  const width = Math.max(40, figure.clientWidth - left - right);
  const height = Math.round(Math.min(300, width * (isLarge ? 0.66 : 0.72)));
  const plot = make("g", { transform: `translate(${left} ${top})` });
  const area = make("svg", { width, height });
  const text = (content, x, y, anchor, more) => make("text", { x, y, "text-anchor": anchor, ...more }, content);
  for (const [place, label] of panel.x.ticks) {
    area.append(make("path", { class: "grid", d: `M${place * width} 0v${height}` }));
    plot.append(text(label, place * width, height + 15, "middle"));
  }
  for (const [place, label] of panel.y.ticks) {
    area.append(make("path", { class: "grid", d: `M0 ${(1 - place) * height}h${width}` }));
    plot.append(text(label, -5, (1 - place) * height + 4, "end"));
  }
  if (isLarge) {
    plot.append(text(panel.x.label, width / 2, height + 34, "middle"));
    plot.append(text(panel.y.label, -height / 2, -37, "middle", { transform: "rotate(-90)" }));
  }
  if (panel.shares) area.append(shadedImage(panel.shares, panel.columns, width, height));
  const lines = panel.lines.filter((line) => shows(line.look));
  lines.sort((a, b) => REPORT.looks[b.look].is_reference - REPORT.looks[a.look].is_reference);
  const bandOpacity = Math.min(0.2, 0.7 / lines.length);
  const curves = lines.map((line) => curve(line, width, height, isLarge ? 1 : 0.75, bandOpacity));
  area.append(...curves.map(({ group }) => group));
  plot.append(area, make("path", { class: "frame", d: `M0 0v${height}h${width}${panel.shares ? "V0z" : ""}` }));
  const size = { width: left + width + right, height: top + height + bottom };
  const chart = make("svg", { class: "chart", role: "img", "aria-label": panel.title, ...size }, plot);
  nameOnPointing(chart, curves, left, top);
  figure.append(chart);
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

function highlight(chart, look) {
  const curves = [...chart.querySelectorAll("[data-look]")];
  for (const group of curves) group.classList.toggle("named", group.dataset.look === look);
  chart.classList.toggle("pointed", curves.some((group) => group.dataset.look === look));
}

function nameOnPointing(chart, curves, left, top) {
  const tooltip = document.getElementById("tooltip");
  const point = (event) => {
    const box = chart.getBoundingClientRect();
    const [x, y] = [event.clientX - box.left - left, event.clientY - box.top - top];
    const distances = curves.map(({ points }) => distanceTo(points, x, y));
    const nearest = Math.min(...distances);
    const named = nearest <= NEAR ? curves[distances.lastIndexOf(nearest)] : null;
    highlight(chart, named?.group.dataset.look);
    tooltip.hidden = !named;
    if (!named) return;
    tooltip.textContent = named.look.label;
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
