/* Charts as SVG, drawn at the size at which they are shown so that their text stays legible on a phone. */
"use strict";

const Plot = (() => {
  const COLORS = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#555555"];
  const STROKES = {
    line: { "stroke-width": 2.2 },
    steps: { "stroke-width": 1.5 },
    dashed: { "stroke-width": 1.8, "stroke-dasharray": "7 4" },
    dotted: { "stroke-width": 2, "stroke-dasharray": "2 3" },
    faint: { "stroke-width": 1, opacity: 0.5 },
  };
  const FILLED = { area: 0.3, band: 0.2, bars: 0.55 };
  let clips = 0;

  function element(parent, tag, attributes = {}) {
    const node = parent.appendChild(document.createElementNS("http://www.w3.org/2000/svg", tag));
    for (const [key, value] of Object.entries(attributes)) node.setAttribute(key, value);
    return node;
  }

  function html(parent, tag, className = "") {
    return parent.appendChild(Object.assign(document.createElement(tag), { className }));
  }

  /** Put prose into an HTML or SVG element, with σ_rr set as an index. */
  function write(node, text) {
    text.split(/(?<=\p{L})_([\p{L}\d]+)/u).forEach((run, place) => {
      if (place % 2 === 0) node.append(run);
      else if (node instanceof SVGElement) element(node, "tspan", { "baseline-shift": "sub", "font-size": "75%" }).append(run);
      else html(node, "sub").append(run);
    });
  }

  function format(value, digits = 5, plain = Math.abs(value) >= 1e-3 && Math.abs(value) < 1e7) {
    if (!Number.isFinite(value)) return value === Infinity ? "∞" : "none";
    if (plain || value === 0) {
      const rounded = Math.abs(value) >= 10 ** digits ? Math.round(value) : Number(value.toPrecision(digits));
      const text = rounded.toLocaleString("en", { maximumFractionDigits: 12, useGrouping: Math.abs(rounded) >= 1e4 });
      return text.replaceAll(",", "\u202f").replace("-", "−");
    }
    const [mantissa, exponent] = value.toExponential(digits - 1).split("e");
    const power = "10" + [...String(Number(exponent))].map((sign) => "⁰¹²³⁴⁵⁶⁷⁸⁹"[sign] ?? "⁻").join("");
    return Number(mantissa) === 1 ? power : `${Number(mantissa)}×${power}`.replace("-", "−");
  }

  const withUnit = (value, unit) => format(value) + (unit && Number.isFinite(value) ? ` ${unit}` : "");

  function span(axis, values, pad) {
    if (axis.limits) return axis.limits;
    const usable = values.filter((value) => Number.isFinite(value) && (!axis.log || value > 0));
    if (!usable.length) return [1, 10];
    const low = usable.reduce((a, b) => Math.min(a, b));
    const high = usable.reduce((a, b) => Math.max(a, b));
    if (axis.log) return [low / 1.1, high * 1.1];
    const margin = (high - low) * pad || (high === low ? Math.abs(high) / 10 || 1 : 0);
    return [low === 0 ? 0 : low - margin, high + margin];
  }

  function ticks([low, high], log, most) {
    let values;
    if (log && high / low > 5) {
      const decades = Math.log10(high / low);
      const stride = Math.ceil(decades / most);
      values = [];
      for (let power = Math.floor(Math.log10(low) / stride) * stride; power <= Math.log10(high) + 1e-9; power += stride) {
        values.push(...(decades * 3 <= most + 1 ? [1, 2, 5] : [1]).map((digit) => Number(`${digit}e${power}`)));
      }
    } else {
      const rough = (high - low) / most;
      const step = [1, 2, 5, 10].map((digit) => digit * 10 ** Math.floor(Math.log10(rough))).find((size) => size >= rough * 0.999);
      values = Array.from({ length: most + 2 }, (_, i) => (Math.ceil(low / step - 1e-9) + i) * step + 0);
    }
    values = values.filter((value) => value >= low - 1e-9 * Math.abs(low) && value <= high + 1e-9 * Math.abs(high));
    const sizes = values.map(Math.abs).filter(Boolean);
    const plain = Math.max(...sizes) < 1e6 && (log ? Math.min(...sizes) : Math.max(...sizes)) >= 1e-3;
    return values.map((value) => [value, format(value, 6, plain)]);
  }

  function scale([low, high], log, from, to) {
    const along = log ? Math.log : (value) => value;
    return (value) => {
      const place = from + ((to - from) * (along(value) - along(low))) / (along(high) - along(low));
      return Math.round(10 * Math.max(-1e5, Math.min(1e5, place))) / 10;
    };
  }

  const list = (values) => (typeof values === "number" ? [values] : Array.from(values ?? []));

  function drawSeries(parent, series, color, x, y, floor) {
    const style = series.style ?? "line";
    const ys = list(series.y);
    const points = list(series.x).map((value, i) => [x(value), y(ys[i])]);
    const real = (point) => !point.some(Number.isNaN);
    if (style === "points" || style === "marker") {
      const look = style === "marker" ? { r: 5.5, stroke: "#fff", "stroke-width": 1.5 } : { r: 3, opacity: 0.8 };
      for (const [cx, cy] of points.filter(real)) element(parent, "circle", { cx, cy, fill: color, ...look });
    } else if (style === "bars") {
      const width = points.length > 1 ? Math.max(0.8, 0.85 * Math.abs(points[1][0] - points[0][0])) : 8;
      const d = points.filter(real).map(([px, py]) => `M${px - width / 2},${floor}V${py}h${width}V${floor}Z`).join("");
      element(parent, "path", { d, fill: color, opacity: FILLED.bars });
    } else if (style in FILLED) {
      const upper = list(series.upper);
      const other = points.map(([px], i) => [px, style === "band" ? y(upper[i]) : floor]).reverse();
      element(parent, "polygon", { points: [...points, ...other].filter(real).join(" "), fill: color, opacity: FILLED[style] });
    } else {
      const d = points.map((point, i) => {
        if (!real(point)) return "";
        if (i === 0 || !real(points[i - 1])) return `M${point}`;
        return style === "steps" ? `H${point[0]}V${point[1]}` : `L${point}`;
      });
      element(parent, "path", { d: d.join(""), fill: "none", stroke: color, "stroke-linejoin": "round", ...STROKES[style] });
    }
  }

  const colorOf = (series, place) => COLORS[(series.color ?? place) % COLORS.length];

  function drawLegend(parent, panel) {
    const legend = html(parent, "ul", "legend");
    panel.series.forEach((series, place) => {
      if (!series.label) return;
      const item = html(legend, "li");
      const key = element(item, "svg", { width: 24, height: 12, "aria-hidden": true });
      const single = ["points", "marker", "bars"].includes(series.style);
      const height = series.style in FILLED ? 1 : 6;
      const sample = { style: series.style, x: single ? [12] : [0, 24], y: [height, height], upper: [11, 11] };
      drawSeries(key, sample, colorOf(series, place), (value) => value, (value) => value, 11);
      write(html(item, "span"), series.label);
    });
  }

  function drawPanel(parent, panel) {
    write(html(parent, "h4"), panel.title ?? "");
    const width = Math.max(parent.clientWidth, 200);
    const height = Math.round(Math.max(220, Math.min(320, 0.7 * width)));
    const svg = element(parent, "svg", { viewBox: `0 0 ${width} ${height}`, role: "img", "aria-label": panel.title ?? panel.y.label });
    const guides = panel.guides ?? [];
    const grounded = panel.series.some((series) => ["area", "bars"].includes(series.style)) ? [0] : [];
    const xSpan = span(panel.x, [...panel.series, ...guides].flatMap((each) => list(each.x)), 0);
    // Upright guides carry their labels at the top, so the curves leave room there.
    const headroom = guides.some((guide) => guide.x !== undefined) ? 0.14 : 0.05;
    const ySpan = span(panel.y, [...panel.series, ...guides].flatMap((each) => [...list(each.y), ...list(each.upper)]).concat(grounded), headroom);
    const yTicks = ticks(ySpan, panel.y.log, 6);
    const left = 28 + 6.8 * Math.max(2, ...yTicks.map(([, text]) => text.length));
    const [right, top, bottom] = [width - 20, 10, height - 40];
    const x = scale(xSpan, panel.x.log, left, right);
    const y = scale(ySpan, panel.y.log, bottom, top);
    const label = (text, attributes) => write(element(svg, "text", attributes), text);
    const rule = (d, name) => element(svg, "path", { d, class: name });
    const title = (axis) => axis.label + (axis.unit ? `, ${axis.unit}` : "");

    for (const [value, text] of ticks(xSpan, panel.x.log, Math.max(3, Math.floor((right - left) / 58)))) {
      rule(`M${x(value)},${top}V${bottom}`, "grid");
      label(text, { x: x(value), y: bottom + 16, "text-anchor": "middle" });
    }
    for (const [value, text] of yTicks) {
      rule(`M${left},${y(value)}H${right}`, "grid");
      label(text, { x: left - 6, y: y(value) + 4, "text-anchor": "end" });
    }
    rule(`M${left},${top}V${bottom}H${right}`, "axis");
    label(title(panel.x), { x: (left + right) / 2, y: height - 6, "text-anchor": "middle", class: "title" });
    label(title(panel.y), { transform: `translate(12,${(top + bottom) / 2}) rotate(-90)`, "text-anchor": "middle", class: "title" });

    const clip = `clip-${clips++}`;
    element(element(svg, "clipPath", { id: clip }), "rect", { x: left, y: top - 2, width: right - left + 2, height: bottom - top + 4 });
    const inside = element(svg, "g", { "clip-path": `url(#${clip})` });
    const floor = panel.y.log ? bottom : Math.min(bottom, y(0));
    panel.series.forEach((series, place) => drawSeries(inside, series, colorOf(series, place), x, y, floor));

    guides.forEach((guide, place) => {
      if (x(guide.x) >= left && x(guide.x) <= right) {
        const side = x(guide.x) > (left + right) / 2 ? -1 : 1;
        rule(`M${x(guide.x)},${top}V${bottom}`, "guide");
        label(guide.label ?? "", { x: x(guide.x) + 4 * side, y: top + 12 + 15 * place, "text-anchor": side > 0 ? "start" : "end", class: "mark" });
      }
      if (y(guide.y) >= top && y(guide.y) <= bottom) {
        rule(`M${left},${y(guide.y)}H${right}`, "guide");
        label(guide.label ?? "", { x: right - 3, y: y(guide.y) + (y(guide.y) < top + 16 ? 14 : -5), "text-anchor": "end", class: "mark" });
      }
    });
    drawLegend(parent, panel);
  }

  function draw(holder, panels) {
    // The page must not jump while the figure is empty.
    holder.style.minHeight = `${holder.clientHeight}px`;
    holder.replaceChildren();
    const cells = panels.map(() => html(holder, "div", "panel"));
    panels.forEach((panel, place) => drawPanel(cells[place], panel));
    holder.style.minHeight = "";
  }

  return { draw, format, withUnit };
})();
