// What the explorers and the replay share: elements, sliders and numbers.
"use strict";
const controls = {
  add(parent, tag, className = "", text = "") {
    const element = parent.appendChild(document.createElement(tag));
    element.className = className;
    element.textContent = text;
    return element;
  },

  // Whatever Python stored for a figure.
  data: (root) => JSON.parse(root.querySelector("script").textContent),

  digits: (value, count) => String(Number(value.toPrecision(count))),

  // A range input over a list of values. Its own value is an index into that list.
  slider(parent, { name, label, values, start }, changed) {
    const row = controls.add(parent, "label", "explorer-slider");
    controls.add(row, "span", "", label);
    const input = controls.add(row, "input");
    const readout = controls.add(row, "span", "explorer-value");
    Object.assign(input, { type: "range", min: 0, max: values.length - 1, autocomplete: "off" });
    input.dataset.parameter = name; // not `name`: the site's search resets any input named q
    input.value = values.indexOf(start);
    input.setAttribute("aria-label", label);
    const showValue = () => {
      readout.textContent = controls.digits(values[input.value], 6);
      input.setAttribute("aria-valuetext", readout.textContent);
    };
    showValue();
    input.addEventListener("input", () => {
      showValue();
      changed();
    });
    return input;
  },
};
