// Shows the frame that Python drew for the sliders' setting. Time is only the CSS variable --slot.
"use strict";
(() => {
  const { add } = controls;
  const SLOTS_A_SECOND = 6;

  function addClock(bar, sliders, stage, { slots, firstSlot }) {
    const values = Array.from({ length: slots }, (_, slot) => slot);
    const showSlot = () => stage.style.setProperty("--slot", clock.value);
    const clock = controls.slider(sliders, { name: "slot", label: "Time [slot]", values, start: firstSlot }, showSlot);
    const button = controls.button(bar, "", () => play(timer === null));
    let timer = null;
    let inSight = true;

    function play(on) {
      clearInterval(timer);
      const step = () => inSight && controls.move(clock, (clock.valueAsNumber + 1) % slots);
      timer = on ? setInterval(step, 1000 / SLOTS_A_SECOND) : null;
      button.textContent = on ? "Pause" : "Play";
    }

    for (const event of ["pointerdown", "focus"]) clock.addEventListener(event, () => play(false));
    const calm = matchMedia("(prefers-reduced-motion: reduce)");
    calm.addEventListener("change", () => calm.matches && play(false));
    new IntersectionObserver((entries) => (inSight = entries.at(-1).isIntersecting)).observe(stage);
    showSlot();
    play(!calm.matches);
  }

  function start(root) {
    const data = controls.data(root);
    root.insertAdjacentHTML("beforeend", data.style);
    const top = add(root, "div", "scene-top"); // what stays in sight on a phone
    const head = add(top, "div", "scene-head");
    const sliders = add(head, "div", "scene-sliders");
    const bar = add(head, "div", "explorer-buttons");
    const inputs = controls.all(sliders, data.sliders, redraw);
    const stage = add(root, "div", "scene-stage");
    stage.setAttribute("role", "img");
    stage.setAttribute("aria-label", data.caption);
    const note = top.appendChild(controls.noteAndCaption(root, data.caption));
    if (data.slots) addClock(bar, sliders, stage, data);
    controls.button(bar, "Reset", () => inputs.reset());

    function redraw() {
      const frame = data.frames[controls.setting(data.sliders, inputs.positions())];
      stage.innerHTML = frame.pieces.map((number) => data.pieces[number]).join(""); // Python escaped the text
      note.textContent = frame.note;
    }

    redraw();
  }

  document.querySelectorAll("figure.scene").forEach(start);
})();
