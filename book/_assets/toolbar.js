// A page that is opened from the disk can neither start JupyterLite nor save a linked notebook.
if (location.protocol === "file:") {
  for (const part of document.querySelectorAll(".toolbar :is(.served, .from-disk)")) {
    part.hidden = part.matches(".served");
  }
  // It may load a script, though, so the build writes one beside each notebook, which calls this.
  window.saveNotebook = (name, text) => {
    const link = document.createElement("a");
    link.href = URL.createObjectURL(new Blob([text], { type: "application/x-ipynb+json" }));
    link.download = name;
    link.click();
  };
  const link = document.querySelector(".toolbar a.download[href$='.ipynb']");
  link.addEventListener("click", (event) => {
    event.preventDefault();
    const script = document.createElement("script");
    script.src = `${link.href}.js`;
    document.head.append(script);
  });
}

// JupyterLite has no setting that runs a notebook as it opens, so the page that opens it does that.
document.querySelector(".toolbar a.run")?.addEventListener("click", (event) => {
  const tab = window.open(event.currentTarget.href);
  if (!tab) return;
  event.preventDefault();
  const timer = setInterval(() => {
    const panel = tab.jupyterapp?.shell.currentWidget;
    if (panel || tab.closed) clearInterval(timer);
    if (panel) runInTurn(panel);
  }, 200);
});

// One cell at a time, so that each stored result stays until the new one is due, and the view and
// the cursor stay where the reader has them. It stops at an error, or when the reader takes over.
async function runInTurn({ context, sessionContext, content }) {
  await Promise.all([context.ready, sessionContext.ready]);
  for (const cell of content.widgets.filter((cell) => cell.model.type === "code")) {
    const reply = await cell.constructor.execute(cell, sessionContext).catch(() => null);
    if (reply?.content.status !== "ok") return;
  }
}
