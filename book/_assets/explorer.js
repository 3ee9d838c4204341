// Draws the explorers of the static site. Python computed the views; this looks one up, or
// interpolates between them, and knows nothing of the model.
"use strict";
(() => {
  const { add, digits } = controls;
  const SCALES = { linear: (x) => x, log: Math.log, "cube root": Math.cbrt };
  const SAFETY = 1.5; // by which the doubt between two rival radii is enlarged

  const capital = (words) => words[0].toUpperCase() + words.slice(1);

  function withUnit(number, label) {
    const unit = label.match(/\[(.*)\]/);
    return number + (unit ? ` ${unit[1]}`.replace(" %", "%") : "");
  }

  const amount = (value, label, count) => withUnit(digits(value, count), label);

  // All heights of an explorer have the same number of digits, which the build chose.
  function height(value, { yLabel, glide }) {
    const count = glide?.digits ?? 4;
    const options = { minimumSignificantDigits: value ? count : 1, maximumSignificantDigits: count, useGrouping: false };
    return withUnit(value.toLocaleString("en", options), yLabel);
  }

  // A viewer maps the sliders' positions to {curves: {label: [x, y, errors?]}, note}.
  // The errors are standard errors in a stored view, and those of the interpolation in a gliding one.
  function lookUp({ sliders, arrays, views }) {
    return (positions) => {
      const { curves, note } = views[controls.setting(sliders, positions)];
      const entries = Object.entries(curves).map(([label, parts]) => [label, parts.map((k) => arrays[k])]);
      return { curves: Object.fromEntries(entries), note };
    };
  }

  const unpack = (text) => new Float32Array(Uint8Array.from(atob(text), (c) => c.charCodeAt(0)).buffer);

  // The weight of each node at x, if the `without` nodes that are furthest from x are left out.
  function lagrange(nodes, x, without) {
    const used = [...nodes].sort((a, b) => Math.abs(a - x) - Math.abs(b - x)).slice(0, Math.max(nodes.length - without, 1));
    const weight = (own) => used.reduce((product, other) => (other === own ? product : (product * (x - other)) / (own - other)), 1);
    return nodes.map((own) => (used.includes(own) ? weight(own) : 0));
  }

  // Σ weights[row] * matrix[row], for a flat row-major matrix.
  function combine(weights, matrix) {
    const sum = new Float64Array(matrix.length / weights.length);
    weights.forEach((weight, row) => {
      for (let k = 0; k < sum.length; k++) sum[k] += weight * matrix[row * sum.length + k];
    });
    return sum;
  }

  const total = (values) => values.reduce((sum, value) => sum + value, 0);

  function interpolate(data) {
    const { scales, nodes, lengths, varying, powers, error, nearZero } = data.glide;
    const table = unpack(data.glide.table);
    const split = (row) => Object.fromEntries(Object.entries(lengths).map(([label, length]) => [label, [row.splice(0, length), row.splice(0, length)]]));
    const varies = split(data.glide.row.map((_, k) => varying.includes(k)));

    function curvesAt(positions, thinned, without) {
      const weights = positions
        .map((at, k) => lagrange(nodes[k].map(SCALES[scales[k]]), SCALES[scales[k]](data.sliders[k].values[at]), k === thinned ? without : 0))
        .reduce((all, axis) => all.flatMap((a) => axis.map((b) => a * b)));
      const row = [...data.glide.row];
      combine(weights, table).forEach((root, k) => (row[varying[k]] = Math.max(root, 0) ** powers[k]));
      return split(row);
    }

    return (positions) => {
      const curves = curvesAt(positions);
      const onNodes = positions.every((at, k) => nodes[k].includes(data.sliders[k].values[at]));
      for (const [label, curve] of Object.entries(curves)) {
        const floor = nearZero * Math.max(...curve[1]);
        curve.push(curve[1].map((value, k) => (varies[label][1][k] && !onNodes ? error * Math.max(value, floor) : 0)));
      }
      // How the curves move when one or two nodes of a slider are left out tells which radii are rivals.
      const rougher = positions.flatMap((_, k) => [1, 2].map((without) => curvesAt(positions, k, without)));
      return withMarks(curves, rougher, onNodes ? 0 : data.glide.tie, data);
    };
  }

  // Where a curve first falls to the target, or null if it never does.
  function crossing([x, y], target) {
    const k = y.findIndex((value) => value <= target);
    if (k <= 0) return k ? null : x[0];
    return x[k] - ((x[k] - x[k - 1]) * (target - y[k])) / (y[k - 1] - y[k]);
  }

  // Every step of x that could be the best: those that the error cannot tell from point `best`,
  // and those that x skips beside them.
  function place([x, y], best, rougherYs, tie, label) {
    const gap = (ys, k) => ys[k] - ys[best];
    const doubt = (k) => SAFETY * total(rougherYs.map((ys) => Math.abs(gap(ys, k) - gap(y, k))));
    const rivals = x.filter((_, k) => Math.abs(gap(y, k)) <= doubt(k) + tie * y[best]);
    const [first, last] = [Math.min(...rivals), Math.max(...rivals)];
    const step = Math.min(...x.slice(1).map((value, k) => Math.abs(value - x[k]) || Infinity));
    const [before, after] = [x.filter((value) => value < first), x.filter((value) => value > last)];
    const low = before.length ? Math.max(...before) + step : first;
    if (!after.length) return `${amount(low, label, 5)} or beyond`;
    const high = Math.min(...after) - step;
    return (high - low > step / 2 ? `${digits(low, 5)} to ` : "") + amount(high, label, 5);
  }

  function withMarks(curves, rougher, tie, data) {
    const { xLabel, glide: { marked, mark, flat } } = data;
    const points = [];
    const remarks = [];
    const target = Object.values(curves).at(-1)[1][0];
    for (const [label, curve] of Object.entries(curves)) {
      const [x, y, errors] = curve;
      const addMark = (at, value, error, where) => {
        curves[`${label}, best`] = [[at], [value], [error]];
        points.push(`${label} ${height(value, data)} at ${where}`);
      };
      if (!marked.includes(label)) {
        if (x.length === 2 && x[0] === x[1]) remarks.push(`${label}: ${amount(x[0], xLabel, 3)}.`);
      } else if (Math.min(...y) >= (1 - flat) * Math.max(...y)) {
        remarks.push(`The ${label} curve is flat, at ${height(y[0], data)}.`);
      } else if (mark === "on target") {
        const at = crossing(curve, target);
        if (at === null) remarks.push(`${capital(label)}: the target is out of reach.`);
        else addMark(at, target, data.glide.error * target, amount(at, xLabel, 2));
      } else {
        const k = y.indexOf(mark === "lowest" ? Math.min(...y) : Math.max(...y));
        addMark(x[k], y[k], errors[k], place(curve, k, rougher.map((other) => other[label][1]), tie, xLabel));
      }
    }
    const first = points.length ? [`${capital(mark)}: ${points.join("; ")}.`] : [];
    return { curves, note: [...first, ...remarks].join(" ") };
  }

  function saveCsv(name, { columns, sliderCells, series, glide }, curves, positions) {
    const quoted = (text) => (/[",\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text);
    const stored = (value) => Number(value.toPrecision(6));
    const setting = sliderCells.map((cells, k) => quoted(cells[positions[k]]));
    const errorCells = (error) => (glide ? [0, error] : [error, 0]);
    const rows = Object.entries(curves).flatMap(([label, [x, y, errors]]) =>
      x.map((_, k) => ["a", quoted(series[label].csv), ...[x[k], y[k], ...errorCells(errors?.[k] ?? 0)].map(stored), ...setting]),
    );
    const link = document.createElement("a");
    link.href = URL.createObjectURL(new Blob([[columns, ...rows].join("\n"), "\n"], { type: "text/csv" }));
    link.download = `${name}.csv`;
    link.click();
    setTimeout(() => URL.revokeObjectURL(link.href), 10_000);
  }

  // Reads every curve off at the pointer, or at a finger. A finger's readout stands above the plot,
  // and stays until the reader scrolls or touches something else. Neither goes behind the top bar.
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
        const row = add(box, "div");
        row.style.setProperty("--colour", data.series[label].color);
        add(row, "span", "", `${label} ${height(y[nearest(x, at)], data)}`);
      }
      rule.hidden = box.hidden = false;
      const left = scale.left(at);
      Object.assign(rule.style, { left: `${left}px`, top: `${frame.top}px`, height: `${frame.bottom - frame.top}px` });
      const bar = document.querySelector(".bd-header-article").getBoundingClientRect();
      const top = event.pointerType === "mouse" ? frame.top : -box.offsetHeight;
      box.style.top = `${Math.max(top, bar.bottom - stage.getBoundingClientRect().top)}px`;
      box.style.left = `${Math.max(left + box.offsetWidth + 10 < stage.offsetWidth ? left + 10 : left - box.offsetWidth - 10, 0)}px`;
    };
    hide();
    stage.addEventListener("pointermove", read);
    stage.addEventListener("pointerdown", read);
    stage.addEventListener("pointerleave", (event) => event.pointerType === "mouse" && hide());
    stage.addEventListener("pointercancel", hide);
    document.addEventListener("pointerdown", (event) => stage.contains(event.target) || hide());
    addEventListener("scroll", hide);
    return hide;
  }

  function start(root) {
    const data = controls.data(root);
    const viewer = data.glide ? interpolate(data) : lookUp(data);
    const head = add(root, "div", "explorer-head");
    const legend = add(head, "ul", "explorer-legend");
    const bar = add(head, "div", "explorer-buttons");
    controls.button(bar, "Reset", () => inputs.reset());
    controls.button(bar, "CSV", () => saveCsv(root.id, data, plot.curves, inputs.positions())).title = "Save the curves on show";
    const stage = add(root, "div", "explorer-stage");
    const canvas = add(stage, "div", "explorer-plot");
    canvas.setAttribute("role", "img");
    canvas.setAttribute("aria-label", `${data.yLabel} against ${data.xLabel}. ${data.caption}`);
    const inputs = controls.all(root, data.sliders, redraw);
    const note = controls.noteAndCaption(root, data.caption);

    const ghost = viewer(inputs.positions()).curves;
    const plot = (root.plot = new Plot(canvas, legend, data, ghost)); // on the element, for the tests
    const hideReadout = addReadout(stage, plot, data);

    function redraw() {
      const view = viewer(inputs.positions());
      plot.draw(view.curves);
      note.textContent = view.note;
      hideReadout();
    }

    redraw();
    new ResizeObserver(redraw).observe(canvas);
    addEventListener("beforeprint", redraw); // a plot that was folded away had no width
  }

  document.querySelectorAll("figure.explorer").forEach(start);
})();
