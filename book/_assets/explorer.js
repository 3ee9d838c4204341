// Draws the explorers of the static site. Python computed the views; this looks one up, or
// interpolates between them, and knows nothing of the model.
"use strict";
(() => {
  const { add, digits } = controls;
  const SCALES = { linear: (x) => x, log: Math.log, "cube root": Math.cbrt };

  const capital = (words) => words[0].toUpperCase() + words.slice(1);

  function amount(value, label, count = 3) {
    const unit = label.match(/\[(.*)\]/);
    return digits(value, count) + (unit ? ` ${unit[1]}`.replace(" %", "%") : "");
  }

  // A viewer maps the sliders' positions to {curves: {label: [x, y, errors?]}, note}.
  function lookUp({ sliders, arrays, views }) {
    return (positions) => {
      const { curves, note } = views[controls.setting(sliders, positions)];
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
    const { scales, nodes, lengths, varying } = data.glide;
    const table = unpack(data.glide.table);
    return (positions) => {
      const weights = positions
        .map((at, k) => lagrange(nodes[k].map(SCALES[scales[k]]), SCALES[scales[k]](data.sliders[k].values[at])))
        .reduce((all, axis) => all.flatMap((a) => axis.map((b) => a * b)));
      const row = [...data.glide.row];
      combine(weights, table).forEach((value, k) => (row[varying[k]] = Math.max(Number(value.toPrecision(7)), 0)));
      const curves = Object.entries(lengths).map(([label, length]) => [label, [row.splice(0, length), row.splice(0, length)]]);
      return withMarks(Object.fromEntries(curves), data);
    };
  }

  function markedPoint(x, y, mark, target) {
    if (mark !== "on target") {
      const k = y.indexOf(mark === "lowest" ? Math.min(...y) : Math.max(...y));
      return [x[k], y[k]];
    }
    const k = y.findIndex((value) => value <= target);
    if (k < 0) return null;
    return [k ? x[k] + ((x[k - 1] - x[k]) * (target - y[k])) / (y[k - 1] - y[k]) : x[0], target];
  }

  function withMarks(curves, { xLabel, yLabel, glide: { marked, mark, flat } }) {
    const points = [];
    const remarks = [];
    const target = Object.values(curves).at(-1)[1][0];
    for (const [label, [x, y]] of Object.entries(curves)) {
      if (marked.includes(label)) {
        const point = markedPoint(x, y, mark, target);
        if (Math.min(...y) >= (1 - flat) * Math.max(...y)) remarks.push(`The ${label} curve is flat, at ${amount(y[0], yLabel)}.`);
        else if (!point) remarks.push(`${capital(label)}: the target is out of reach.`);
        else {
          curves[`${label}, best`] = point.map((value) => [value]);
          points.push(`${label} ${amount(point[1], yLabel)} at ${amount(point[0], xLabel)}`);
        }
      } else if (x.length === 2 && x[0] === x[1]) remarks.push(`${label}: ${amount(x[0], xLabel)}.`);
    }
    const first = points.length ? [`${capital(mark)}: ${points.join("; ")}.`] : [];
    return { curves, note: [...first, ...remarks].join(" ") };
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
    const bar = add(head, "div", "explorer-buttons");
    controls.button(bar, "Reset", () => controls.reset(inputs));
    controls.button(bar, "CSV", () => saveCsv(root.id, data, plot.curves)).title = "Save the curves on show";
    const stage = add(root, "div", "explorer-stage");
    const canvas = add(stage, "div", "explorer-plot");
    canvas.setAttribute("role", "img");
    canvas.setAttribute("aria-label", `${data.yLabel} against ${data.xLabel}. ${data.caption}`);
    const inputs = data.sliders.map((slider) => controls.slider(root, slider, redraw));
    const note = controls.noteAndCaption(root, data.caption);

    const ghost = viewer(inputs.map((input) => input.valueAsNumber)).curves;
    const plot = (root.plot = new Plot(canvas, legend, data, ghost)); // on the element, for the tests
    const hideReadout = addReadout(stage, plot, data);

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
