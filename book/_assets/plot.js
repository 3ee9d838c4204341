// Lines and dots on two axes from zero, as SVG: little enough to redraw within a frame.
"use strict";
class Plot {
  static DASHES = { "--": "7 4", "-.": "8 3 2 3", ":": "2 3" };

  static add(parent, tag, attributes = {}, text = "") {
    const element = parent.appendChild(document.createElementNS("http://www.w3.org/2000/svg", tag));
    for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
    element.textContent = text;
    return element;
  }

  // A path in a look of Python's. A dot is a stroke of no length.
  static path(parent, look, d = "") {
    const dots = look.linestyle === "none";
    return Plot.add(parent, "path", {
      d, class: "curve", style: `--colour:${look.color}`,
      "stroke-width": dots ? 1.7 * (look.markersize ?? 6) : 1.3 * (look.linewidth ?? 1.8),
      "stroke-linecap": !dots ? "butt" : look.marker === "s" ? "square" : "round",
      "stroke-dasharray": Plot.DASHES[look.linestyle] ?? "none",
    });
  }

  // The least of some round multiples of a power of ten that reaches `value`.
  static roundUp(value, multiples) {
    const decade = 10 ** Math.floor(Math.log10(value));
    return decade * multiples.find((multiple) => multiple * decade >= 0.999 * value);
  }

  static ticks(end, most) {
    const step = Plot.roundUp(end / most, [1, 2, 5, 10]);
    return Array.from({ length: Math.floor(end / step + 1e-9) + 1 }, (_, k) => Number(controls.digits(k * step, 6)));
  }

  // `ghost` holds the starting curves, which stay behind the present ones for comparison.
  constructor(parent, legend, { series, xLabel, yLabel, ends }, ghost) {
    Object.assign(this, { parent, series, xLabel, yLabel, ends, ghost, curves: {} });
    const svg = (this.svg = Plot.add(parent, "svg", { width: "100%", height: "100%" }));
    this.axes = Plot.add(svg, "g");
    [this.ghostPaths, this.paths] = ["ghost", "present"].map((name) => {
      const layer = Plot.add(svg, "g", { class: name });
      return new Map(Object.entries(series).map(([label, look]) => [label, Plot.path(layer, look)]));
    });
    for (const [label, look] of Object.entries(series).filter(([, { inLegend }]) => inLegend)) {
      const entry = controls.add(legend, "li");
      Plot.path(Plot.add(entry, "svg", { width: 26, height: 12 }), look, look.linestyle === "none" ? "M13 6h0" : "M0 6h26");
      controls.add(entry, "span", "", label);
    }
  }

  draw(curves) {
    // Paper has another width than the screen, so the drawing must be able to scale.
    this.svg.setAttribute("viewBox", `0 0 ${this.parent.clientWidth} ${this.parent.clientHeight}`);
    const [right, highest] = [0, 1].map((axis) => Math.max(this.ends[axis], ...Object.values(curves).flatMap((curve) => curve[axis])) || 1);
    // An axis that has to grow does so in steps, so that a gliding curve is seen to move against it.
    const top = Plot.roundUp(highest, [1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 8, 10]);
    const levels = Plot.ticks(top, 6);
    const margin = 30 + 8 * Math.max(3, ...levels.map((level) => controls.digits(level, 6).length));
    const frame = { left: margin, right: this.parent.clientWidth - 14, top: 10, bottom: this.parent.clientHeight - 46 };
    const scale = {
      left: (x) => frame.left + (x / right) * (frame.right - frame.left),
      top: (y) => frame.bottom - (y / top) * (frame.bottom - frame.top),
      fromLeft: (left) => (right * (left - frame.left)) / (frame.right - frame.left),
    };
    Object.assign(this, { curves, frame, scale });
    this.drawAxes(Plot.ticks(right, (frame.right - frame.left) / 60), levels);
    this.trace(this.ghostPaths, this.ghost);
    this.trace(this.paths, curves);
  }

  trace(paths, curves) {
    const { scale } = this;
    for (const [label, path] of paths) {
      const [x, y] = curves[label] ?? [[], []];
      const points = x.map((_, k) => `${scale.left(x[k]).toFixed(1)} ${scale.top(y[k]).toFixed(1)}`);
      const dots = this.series[label].linestyle === "none";
      path.setAttribute("d", points.map((point, k) => (dots ? `M${point}h0` : `${k ? "L" : "M"}${point}`)).join(""));
    }
  }

  drawAxes(places, levels) {
    const { axes, frame: { left, right, top, bottom }, scale } = this;
    const text = (content, x, y, more = {}) => Plot.add(axes, "text", { x, y, "text-anchor": "middle", ...more }, content);
    axes.replaceChildren();
    const grid = [...places.map((x) => `M${scale.left(x)} ${top}V${bottom}`), ...levels.map((y) => `M${left} ${scale.top(y)}H${right}`)];
    Plot.add(axes, "path", { class: "grid", d: grid.join("") });
    Plot.add(axes, "path", { class: "axis", d: `M${left} ${top}V${bottom}H${right}` });
    for (const x of places) text(controls.digits(x, 6), scale.left(x), bottom + 18);
    for (const y of levels) text(controls.digits(y, 6), left - 7, scale.top(y) + 4, { "text-anchor": "end" });
    text(this.xLabel, (left + right) / 2, bottom + 39);
    text(this.yLabel, -(top + bottom) / 2, 13, { transform: "rotate(-90)" });
  }
}
