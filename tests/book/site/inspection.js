// What test_pages.py measures in a page. A check gives the faults that it finds.
"use strict";
window.inspect = {
  shown: (selector) => [...document.querySelectorAll(selector)].filter((each) => each.checkVisibility({ visibilityProperty: true })),
  describe: (element) => `${element.tagName} ${element.textContent.trim().slice(0, 30)}`,

  settled: () => new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done))),
  setFolds: (open) => document.querySelectorAll("article details:not(.hide)").forEach((fold) => (fold.open = open)),

  smallTargets() {
    const smaller = (selector, least) =>
      inspect.shown(selector).filter((each) => {
        const { width, height } = each.getBoundingClientRect();
        const inSentence = getComputedStyle(each).display === "inline";
        return Math.round(inSentence ? height : Math.min(width, height)) < least;
      });
    const controls = ".bd-header-article button, figure :is(button, input[type=range], label:has([type=radio])), details:not(.hide) > summary";
    return [...smaller("main :is(a[href], button, summary)", 24), ...smaller(controls, 44)].map(inspect.describe);
  },

  smallFormulas: () =>
    inspect.shown("div.math mjx-container").filter((each) => parseFloat(getComputedStyle(each).fontSize) < 16).map(inspect.describe),

  // Text whose WCAG contrast is under 4.5, with the backgrounds under it or on white paper.
  faintText(selector, onPaper) {
    const pen = new OffscreenCanvas(1, 1).getContext("2d", { willReadFrequently: true });
    const luminance = (colours) => {
      for (const colour of colours) {
        pen.fillStyle = colour;
        pen.fillRect(0, 0, 1, 1);
      }
      const [r, g, b] = [...pen.getImageData(0, 0, 1, 1).data]
        .map((value) => value / 255)
        .map((c) => (c <= 0.04045 ? c / 12.92 : ((c + 0.055) / 1.055) ** 2.4));
      return 0.2126 * r + 0.7152 * g + 0.0722 * b + 0.05;
    };
    const looks = new Map(); // one element for each set of colours
    for (const element of inspect.shown(selector)) {
      const layers = [];
      for (let each = element; each && !onPaper; each = each.parentElement) layers.unshift(getComputedStyle(each).backgroundColor);
      looks.set([getComputedStyle(element).color, "white", ...layers].join(";"), element);
    }
    const faint = ([look]) => {
      const [ink, ...layers] = look.split(";");
      const ratio = luminance(layers) / luminance([...layers, ink]);
      return Math.max(ratio, 1 / ratio) < 4.5;
    };
    return [...looks].filter(faint).map(([, element]) => inspect.describe(element));
  },

  // A printer lays the page out anew, and runs no script after that. Narrowing a figure does the same.
  croppedPlots: () =>
    inspect.shown("figure.explorer").flatMap((figure) => {
      figure.style.width = "250px";
      const plot = figure.querySelector(".explorer-plot");
      const [drawn, room] = [plot.querySelector("path.axis"), plot].map((each) => each.getBoundingClientRect());
      figure.style.width = "";
      return drawn.right > room.right || drawn.width < room.width / 2 ? [figure.id] : [];
    }),
};
