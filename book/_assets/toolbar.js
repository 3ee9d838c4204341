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
