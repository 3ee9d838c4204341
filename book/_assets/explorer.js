// Draws the explorers of the static site. Python computed every view; this only looks them up.
"use strict";
(() => {
  const DASHES = { "--": [7, 4], "-.": [8, 3, 2, 3], ":": [2, 3] };
  const MARKERS = { o: "circle", s: "square", "^": "triangle", D: "diamond", v: "inverted_triangle" };
  const GLYPHS = { o: "●", s: "■", "^": "▲", D: "◆", v: "▼" };

  function add(parent, tag, className = "", text = "") {
    const element = parent.appendChild(document.createElement(tag));
    element.className = className;
    element.textContent = text;
    return element;
  }

  function addSlider(parent, slider, redraw) {
    const row = add(parent, "label", "explorer-slider");
    add(row, "span", "", slider.label);
    const input = add(row, "input");
    const readout = add(row, "span", "explorer-value");
    Object.assign(input, { type: "range", min: 0, max: slider.values.length - 1 });
    input.dataset.parameter = slider.name; // not `name`: the site's search resets any input named q
    input.autocomplete = "off";
    input.value = slider.values.indexOf(slider.start);
    input.setAttribute("aria-label", slider.label);
    const showValue = () => {
      readout.textContent = Number(slider.values[input.value].toPrecision(6));
      input.setAttribute("aria-valuetext", readout.textContent);
    };
    showValue();
    input.addEventListener("input", () => {
      showValue();
      redraw();
    });
    return input;
  }

  function addCurve(plot, legend, label, look) {
    const source = new Bokeh.ColumnDataSource({ data: { x: [], y: [] } });
    const common = { x: { field: "x" }, y: { field: "y" }, source, name: label, color: look.color };
    const entry = add(legend, "li");
    const key = add(entry, "span", "explorer-key");
    key.style.color = look.color;
    add(entry, "span", "", label);
    if (look.linestyle === "none") {
      key.textContent = GLYPHS[look.marker];
      plot.scatter({ ...common, marker: MARKERS[look.marker], size: 1.7 * (look.markersize ?? 6) });
    } else {
      key.style.borderTop = `2.5px ${look.linestyle === "-" ? "solid" : look.linestyle === ":" ? "dotted" : "dashed"}`;
      plot.line({ ...common, line_width: 1.3 * (look.linewidth ?? 1.8), line_dash: DASHES[look.linestyle] ?? [] });
    }
    return source;
  }

  function followTheme(plot, root) {
    const apply = () => {
      const style = getComputedStyle(root);
      const text = style.color;
      const font = style.fontFamily;
      for (const axis of [plot.below[0], plot.left[0]]) {
        axis.setv({
          axis_label_text_color: text, axis_label_text_font: font, axis_label_text_font_style: "normal",
          axis_label_text_font_size: "14px", major_label_text_color: text, major_label_text_font: font,
          major_label_text_font_size: "13px", axis_line_color: text, major_tick_line_color: text,
          minor_tick_line_color: null,
        });
      }
      for (const grid of plot.center) {
        if (grid instanceof Bokeh.Grid) grid.setv({ grid_line_color: text, grid_line_alpha: 0.12 });
      }
    };
    apply();
    new MutationObserver(apply).observe(document.documentElement, { attributeFilter: ["data-theme"] });
  }

  async function start(root) {
    const grid = JSON.parse(root.querySelector("script").textContent);
    const legend = add(root, "ul", "explorer-legend");
    const canvas = add(root, "div", "explorer-plot");
    canvas.setAttribute("role", "img");
    canvas.setAttribute("aria-label", `${grid.yLabel} against ${grid.xLabel}. ${grid.caption}`);
    const inputs = grid.sliders.map((slider) => addSlider(root, slider, redraw));
    const note = add(root, "p", "explorer-note");
    note.setAttribute("aria-live", "polite");
    add(root, "figcaption", "", grid.caption);

    const tooltips = [["curve", "$name"], [grid.xLabel, "@x{%.4g}"], [grid.yLabel, "@y{%.4g}"]];
    const formatters = { "@x": "printf", "@y": "printf" };
    const plot = Bokeh.Plotting.figure({
      height: 320, sizing_mode: "stretch_width", toolbar_location: null, context_menu: null,
      tools: [new Bokeh.HoverTool({ tooltips, formatters, attachment: "vertical", limit: 1 })],
      x_axis_label: grid.xLabel, y_axis_label: grid.yLabel,
      x_range: new Bokeh.DataRange1d({ range_padding: 0.02 }),
      y_range: new Bokeh.Range1d({ start: 0, end: 1 }),
      background_fill_color: null, border_fill_color: null, outline_line_color: null,
    });
    const sources = new Map(
      Object.entries(grid.looks).map(([label, look]) => [label, addCurve(plot, legend, label, look)]),
    );

    function redraw() {
      const index = inputs.reduce((sum, input) => sum * (Number(input.max) + 1) + Number(input.value), 0);
      const view = grid.views[index];
      let top = 0;
      for (const [label, source] of sources) {
        const [x, y] = view.curves[label]?.map((stored) => grid.arrays[stored]) ?? [[], []];
        source.data = { x, y };
        top = Math.max(top, ...y);
      }
      plot.y_range.setv({ start: -0.02 * (top || 1), end: 1.05 * (top || 1) });
      note.textContent = view.note;
    }

    redraw();
    followTheme(plot, root);
    root.plotView = await Bokeh.Plotting.show(plot, canvas); // for the console, and for the tests
  }

  document.querySelectorAll("figure.explorer").forEach(start);
})();
