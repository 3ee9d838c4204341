// Draws the explorers of the static site. Python computed the views; this looks one up, or
// interpolates between them, and knows nothing of the model.
"use strict";
(() => {
  const { add, digits } = controls;
  const SCALES = { linear: (x) => x, log: Math.log, "cube root": Math.cbrt };

  function amount(value, label, count = 3) {
    const unit = label.match(/\[(.*)\]/);
    return digits(value, count) + (unit ? ` ${unit[1]}` : "");
  }

  // A viewer maps the sliders' positions to {curves: {label: [x, y, errors?]}, note}.
  function lookUp({ sliders, arrays, views }) {
    return (positions) => {
      const { curves, note } = views[positions.reduce((sum, at, k) => sum * sliders[k].values.length + at, 0)];
      const entries = Object.entries(curves).map(([label, parts]) => [label, parts.map((k) => arrays[k])]);
      return { curves: Object.fromEntries(entries), note };
    };
  }

  const unpack = (text) => new Float32Array(Uint8Array.from(atob(text), (c) => c.charCodeAt(0)).buffer);

  const lagrange = (nodes, x) =>
    nodes.map((own) => nodes.reduce((product, other) => (other === own ? product : (product * (x - other)) / (own - other)), 1));

  // Σ weights[row] * matrix[row], for a flat row-major matrix.
  function combine(weights, matrix) {
    const sum = new Float64Array(matrix.length / weights.length);
    weights.forEach((weight, row) => {
      for (let k = 0; k < sum.length; k++) sum[k] += weight * matrix[row * sum.length + k];
    });
    return sum;
  }

  function interpolate(data) {
    const { scales, nodes, lengths, width, centre } = data.glide;
    const [weights, basis] = [data.glide.weights, data.glide.basis].map(unpack);
    return (positions) => {
      const byNode = positions
        .map((at, k) => lagrange(nodes[k], SCALES[scales[k]](data.sliders[k].values[at])))
        .reduce((all, axis) => all.flatMap((a) => axis.map((b) => a * b)));
      const row = Array.from(combine(combine(byNode, weights), basis), (value, k) => value + centre[k]);
      const curves = {};
      for (const [label, length] of Object.entries(lengths)) {
        const x = row.splice(0, length).map((value) => Number(digits(value.toFixed(10) * width, 6)));
        curves[label] = [x, row.splice(0, length).map((value) => Math.max(Number(value.toFixed(6)), 0))];
      }
      return withMarks(curves, data);
    };
  }

  function withMarks(curves, { xLabel, yLabel, glide: { marked, mark } }) {
    const points = [];
    const lines = [];
    for (const [label, [x, y]] of Object.entries(curves)) {
      if (marked.includes(label)) {
        const k = y.indexOf(mark === "lowest" ? Math.min(...y) : Math.max(...y));
        curves[`${label}, best`] = [[x[k]], [y[k]]];
        points.push(`${label} ${amount(y[k], yLabel)} at ${amount(x[k], xLabel)}`);
      } else if (x.length === 2 && x[0] === x[1]) lines.push(`${label}: ${amount(x[0], xLabel)}.`);
    }
    const first = points.length ? [`${mark === "lowest" ? "Lowest" : "Highest"}: ${points.join("; ")}.`] : [];
    return { curves, note: [...first, ...lines].join(" ") };
  }

  function saveCsv(name, { columns, series }, curves) {
    const quoted = (text) => (/[",\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text);
    const rows = Object.entries(curves).flatMap(([label, [x, y, errors]]) =>
      x.map((_, k) => ["a", quoted(series[label].csv), x[k], y[k], errors?.[k] ?? 0]),
    );
    const link = document.createElement("a");
    link.href = URL.createObjectURL(new Blob([[columns, ...rows].join("\n"), "\n"], { type: "text/csv" }));
    link.download = `${name}.csv`;
    link.click();
    setTimeout(() => URL.revokeObjectURL(link.href), 10_000);
  }

  // Reads every curve off at the pointer, or at a finger.
  function addReadout(stage, plot, data) {
    const rule = add(stage, "div", "explorer-rule");
    const box = add(stage, "div", "explorer-readout");
    const hide = () => (rule.hidden = box.hidden = true);
    const read = (event) => {
      const { curves: shown, frame, scale } = plot;
      const pointer = event.clientX - stage.getBoundingClientRect().left;
      const nearest = (xs, to) => xs.reduce((best, x, k) => (Math.abs(x - to) < Math.abs(xs[best] - to) ? k : best), 0);
      const curves = Object.entries(shown).filter(([label, [x]]) => x.length > 2 && data.series[label].linestyle !== "none");
      if (!curves.length || pointer < frame.left || pointer > frame.right) return hide();
      const grid = curves[0][1][0];
      const at = grid[nearest(grid, scale.fromLeft(pointer))];
      box.replaceChildren();
      add(box, "strong", "", `${data.xLabel.replace(/ \[.*/, "")} ${amount(at, data.xLabel, 4)}`);
      for (const [label, [x, y]] of curves) {
        add(box, "div", "", `${label} ${amount(y[nearest(x, at)], data.yLabel, 4)}`).style.borderColor = data.series[label].color;
      }
      rule.hidden = box.hidden = false;
      const left = scale.left(at);
      Object.assign(rule.style, { left: `${left}px`, top: `${frame.top}px`, height: `${frame.bottom - frame.top}px` });
      box.style.left = `${Math.max(left + box.offsetWidth + 10 < stage.offsetWidth ? left + 10 : left - box.offsetWidth - 10, 0)}px`;
    };
    hide();
    stage.addEventListener("pointermove", read);
    stage.addEventListener("pointerdown", read);
    stage.addEventListener("pointerleave", (event) => event.pointerType === "mouse" && hide());
    return hide;
  }

  function start(root) {
    const data = controls.data(root);
    const viewer = data.glide ? interpolate(data) : lookUp(data);
    const head = add(root, "div", "explorer-head");
    const legend = add(head, "ul", "explorer-legend");
    const button = add(head, "button", "explorer-button", "CSV");
    button.title = "Save the curves on show";
    const stage = add(root, "div", "explorer-stage");
    const canvas = add(stage, "div", "explorer-plot");
    canvas.setAttribute("role", "img");
    canvas.setAttribute("aria-label", `${data.yLabel} against ${data.xLabel}. ${data.caption}`);
    const inputs = data.sliders.map((slider) => controls.slider(root, slider, redraw));
    const note = add(root, "p", "explorer-note");
    note.setAttribute("aria-live", "polite");
    add(root, "figcaption", "", data.caption);

    const plot = (root.plot = new Plot(canvas, legend, data)); // on the element, for the tests
    const hideReadout = addReadout(stage, plot, data);
    button.addEventListener("click", () => saveCsv(root.id, data, plot.curves));

    function redraw() {
      const view = viewer(inputs.map((input) => input.valueAsNumber));
      plot.draw(view.curves);
      note.textContent = view.note;
      hideReadout();
    }

    redraw();
    new ResizeObserver(redraw).observe(canvas);
  }

  document.querySelectorAll("figure.explorer").forEach(start);
})();
