// Plays back runs that the Python model simulated: the disc of sensors, and the beliefs beside it.
// Positions are in thousandths of the radius.
"use strict";
(() => {
  const { add } = controls;
  const SLOTS_A_SECOND = 14;
  const AFTERGLOW = 6; // slots for which a decoded packet stays visible
  const HISTORY = 240; // slots on the time axis
  const OUTCOMES = { right: "decoded, right", wrong: "decoded, wrong", collided: "collided" };

  // A canvas whose drawing units are CSS pixels.
  function surface(canvas) {
    const { clientWidth: width, clientHeight: height } = canvas;
    Object.assign(canvas, { width: width * devicePixelRatio, height: height * devicePixelRatio });
    const pen = canvas.getContext("2d");
    pen.scale(devicePixelRatio, devicePixelRatio);
    const style = getComputedStyle(canvas);
    pen.font = `13px ${style.fontFamily}`;
    return { pen, width, height, colour: (name) => style.getPropertyValue(`--${name}`) };
  }

  function outcome(run, slot) {
    if (run.outputs[slot] < 0) return "collided";
    return run.outputs[slot] === run.states[slot] ? "right" : "wrong";
  }

  // Shape as well as colour tells the outcomes apart.
  function mark(pen, kind, x, y, size) {
    pen.beginPath();
    if (kind === "right") pen.arc(x, y, size, 0, 7);
    else if (kind === "wrong") pen.rect(x - size, y - size, 2 * size, 2 * size);
    else {
      for (const side of [-1, 1]) {
        pen.moveTo(x - size, y - side * size);
        pen.lineTo(x + size, y + side * size);
      }
    }
    if (kind === "collided") pen.stroke();
    else pen.fill();
  }

  function line(pen, points) {
    pen.beginPath();
    for (const point of points) pen.lineTo(...point);
    pen.stroke();
  }

  function drawDisc(canvas, run, slot) {
    const { pen, width, height, colour } = surface(canvas);
    const scale = (Math.min(width, height) / 2 - 8) / 1000;
    const at = (x, y) => [width / 2 + scale * x, height / 2 - scale * y];
    const disc = (radius) => {
      pen.beginPath();
      pen.arc(width / 2, height / 2, radius, 0, 7);
      pen.fill();
    };
    pen.fillStyle = colour("wash");
    disc(1000 * scale);
    pen.fillStyle = colour("faint");
    for (const [x, y] of run.sample) pen.fillRect(...at(x, y), 1.6, 1.6);
    for (let past = Math.max(slot - AFTERGLOW, 0); past <= slot; past++) {
      const kind = outcome(run, past);
      const fading = 1 - (slot - past) / (kind === "collided" ? 2 : AFTERGLOW + 1);
      pen.fillStyle = pen.strokeStyle = colour(kind);
      pen.globalAlpha = Math.max(fading, 0);
      for (const [x, y] of run.arrivals[past]) {
        pen.lineWidth = kind === "collided" ? 2 : 1.2;
        if (kind !== "collided") line(pen, [at(x, y), at(0, 0)]);
        mark(pen, kind, ...at(x, y), kind === "collided" ? 4 : 5.5);
      }
    }
    pen.globalAlpha = 1;
    pen.fillStyle = colour("ink");
    disc(12);
    pen.fillStyle = colour("paper");
    Object.assign(pen, { textAlign: "center", textBaseline: "middle" });
    pen.fillText(run.states[slot], width / 2, height / 2 + 1);
  }

  function drawBeliefs(canvas, run, slot) {
    const { pen, width, height, colour } = surface(canvas);
    const first = Math.max(slot - HISTORY, 0);
    const slots = Array.from({ length: slot - first + 1 }, (_, k) => first + k);
    const x = (time) => 16 + ((time - first) / HISTORY) * (width - 24);
    const lane = height / 3;
    const rows = [
      ["ink", "True state, and the readings decoded", run.states],
      ["forgetful", "Forgetful receiver: belief in 1", run.beliefs.forgetful],
      ["full-sequence", "Full-sequence receiver: belief in 1", run.beliefs["full sequence"]],
    ];
    rows.forEach(([name, title, values], row) => {
      const y = (value) => row * lane + 27 + (1 - value) * (lane - 42);
      pen.fillStyle = colour("wash");
      for (const time of slots.filter((each) => run.states[each])) {
        pen.fillRect(Math.floor(x(time)), y(1), Math.floor(x(time + 1)) - Math.floor(x(time)), y(0) - y(1));
      }
      Object.assign(pen, { strokeStyle: colour("faint"), fillStyle: colour("ink"), lineWidth: 0.6, lineJoin: "round" });
      for (const level of [0, 1]) {
        line(pen, [[x(first), y(level)], [width - 8, y(level)]]);
        pen.fillText(level, 2, y(level) + 4);
      }
      pen.fillStyle = pen.strokeStyle = colour(name);
      pen.fillText(title, 16, row * lane + 15);
      pen.lineWidth = row ? 1.8 : 1.2;
      line(pen, slots.map((time) => [x(time), y(values[time])]));
      mark(pen, "right", x(slot), y(values[slot]), 3.5);
      for (const time of row ? [] : slots.filter((each) => run.outputs[each] >= 0)) {
        pen.fillStyle = colour(outcome(run, time));
        mark(pen, outcome(run, time), x(time), y(run.outputs[time]), 2.4);
      }
    });
  }

  function start(root) {
    const data = controls.data(root);
    const head = add(root, "div", "explorer-head");
    const legend = add(head, "ul", "explorer-legend");
    for (const [kind, text] of Object.entries(OUTCOMES)) add(legend, "li", kind, text);
    const button = add(head, "button", "explorer-button");
    const stage = add(root, "div", "replay-stage");
    stage.setAttribute("role", "img");
    stage.setAttribute("aria-label", data.caption);
    const [disc, beliefs] = ["replay-disc", "replay-beliefs"].map((name) => add(stage, "canvas", name));
    const values = data.runs.map((run) => run.radius);
    const radius = controls.slider(root, { name: "radius", label: "Radius [m]", values, start: data.start }, draw);
    const note = add(root, "p", "explorer-note");
    note.setAttribute("aria-live", "polite");
    add(root, "figcaption", "", data.caption);

    const length = data.runs[0].states.length;
    let slot = Math.min(HISTORY, length - 1);
    let timer = null;
    let visible = true;

    function draw() {
      const run = data.runs[radius.value];
      drawDisc(disc, run, slot);
      drawBeliefs(beliefs, run, slot);
      if (note.textContent !== run.note) note.textContent = run.note;
      root.dataset.slot = slot;
    }

    function step() {
      if (!visible) return;
      slot = (slot + 1) % length;
      draw();
    }

    function play(on) {
      clearInterval(timer);
      timer = on ? setInterval(step, 1000 / SLOTS_A_SECOND) : null;
      button.textContent = on ? "Pause" : "Play";
    }

    button.addEventListener("click", () => play(timer === null));
    const calm = matchMedia("(prefers-reduced-motion: reduce)");
    calm.addEventListener("change", () => calm.matches && play(false));
    new IntersectionObserver((entries) => (visible = entries.at(-1).isIntersecting)).observe(stage);
    new ResizeObserver(draw).observe(stage);
    new MutationObserver(draw).observe(document.documentElement, { attributeFilter: ["data-theme"] });
    draw();
    play(!calm.matches);
  }

  document.querySelectorAll("figure.replay").forEach(start);
})();
