// Lets the reader steer beliefs. Python stored the next belief for each button; this interpolates
// in that table, and moves the named marks of Python's picture.
"use strict";
(() => {
  const { add } = controls;

  function interpolate(xs, ys, x) {
    const above = Math.max(xs.findIndex((node) => node >= x), 1);
    const share = (x - xs[above - 1]) / (xs[above] - xs[above - 1]);
    return Math.min(ys[above - 1] + share * (ys[above] - ys[above - 1]), 1);
  }

  // A panel's paths run from 0 to 1000, rightwards and downwards.
  const point = (x, y) => `${1000 * x} ${1000 * (1 - y)}`;
  const dots = (points) => points.map((at) => `M${at}h.1`).join("");

  function start(root) {
    const data = controls.data(root);
    const bar = add(root, "div", "explorer-buttons");
    const stage = add(root, "div", "scene-stage");
    stage.innerHTML = data.picture;
    stage.setAttribute("role", "img");
    stage.setAttribute("aria-label", data.caption);
    const note = controls.noteAndCaption(root, data.caption);
    const mark = (name) => stage.querySelector(`[data-name="${name}"] :is(path, text)`);
    let pressed = [];

    function draw(buttons) {
      pressed = buttons;
      mark("pressed").textContent = pressed.slice(-data.presses).map((label) => label[0]).join("");
      const sentences = Object.entries(data.next).map(([receiver, next]) => {
        const beliefs = [data.start];
        for (const label of pressed) beliefs.push(interpolate(data.beliefs, next[label], beliefs.at(-1)));
        const points = beliefs.slice(-data.presses - 1).map((belief, k) => point(k / data.presses, belief));
        const now = beliefs.at(-1);
        const bits = interpolate(data.beliefs, data.bits, now);
        mark(`${receiver} line`).setAttribute("d", `M${points.join("L")}`);
        mark(`${receiver} dots`).setAttribute("d", dots(points));
        mark(`${receiver} entropy`).setAttribute("d", dots([point(now, bits)]));
        return `${receiver[0].toUpperCase()}${receiver.slice(1)}: ${(100 * now).toFixed(1)}% for a jam, ${bits.toFixed(2)} bit.`;
      });
      note.textContent = sentences.join(" ");
    }

    for (const label of data.buttons) controls.button(bar, label, () => draw([...pressed, label]));
    controls.button(bar, "Reset", () => draw([]));
    draw([]);
  }

  document.querySelectorAll("figure.steering").forEach(start);
})();
