// What the interactive figures share: elements, buttons, sliders and numbers.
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

  digits: (value, count) => value.toLocaleString("en", { maximumSignificantDigits: count, useGrouping: false }),

  button(parent, label, pressed) {
    const button = controls.add(parent, "button", "explorer-button", label);
    button.addEventListener("click", pressed);
    return button;
  },

  // A sentence that changes with the figure, and the caption under it.
  noteAndCaption(root, caption) {
    const note = controls.add(root, "p", "explorer-note");
    note.setAttribute("aria-live", "polite");
    controls.add(root, "figcaption", "", caption);
    return note;
  },

  // A range input over a list of values. Its own value is an index into that list.
  slider(parent, { name, label, values, start }, changed) {
    const row = controls.add(parent, "label", "explorer-slider");
    controls.add(row, "span", "", label);
    const input = controls.add(row, "input");
    const readout = controls.add(row, "span", "explorer-value");
    Object.assign(input, { type: "range", min: 0, max: values.length - 1, autocomplete: "off" });
    input.dataset.parameter = name; // not `name`: the site's search resets any input named q
    input.value = input.defaultValue = values.indexOf(start);
    input.setAttribute("aria-label", label);
    const showValue = () => {
      const value = values[input.value];
      readout.textContent = typeof value === "string" ? value : controls.digits(value, 6);
      input.setAttribute("aria-valuetext", readout.textContent);
    };
    showValue();
    input.addEventListener("input", () => {
      showValue();
      changed();
    });
    return input;
  },

  move(input, position) {
    input.value = position;
    input.dispatchEvent(new Event("input"));
  },

  reset: (inputs) => inputs.forEach((input) => controls.move(input, input.defaultValue)),

  // The number of a setting among all that Python stored; the last slider runs fastest.
  setting: (sliders, positions) => positions.reduce((sum, at, k) => sum * sliders[k].values.length + at, 0),
};
