// Sphinx finds the pages. This hands the query on to them, where it is marked and brought into sight.
"use strict";
(() => {
  const WORD = /[\p{L}\p{N}]+/gu;
  const parameter = (name) => new URLSearchParams(location.search).get(name);
  const wordsOf = (text) => text.toLowerCase().match(WORD) ?? [];

  function completeLink(link) {
    // definitions.py names such an anchor after what is defined or shown there.
    const [, verb, name] = decodeURIComponent(link.hash).match(/^#(defines|shows)-\d+-(.*)/) ?? [];
    if (verb) link.after(` ${verb} ${name.replaceAll("+", " ")}`);
    else link.search = new URLSearchParams({ highlight: parameter("q") });
  }

  // As in Sphinx's search, a word matches if it has a wanted stem, or holds one of some length.
  function matcher(query) {
    const stemmer = new Stemmer();
    const stems = wordsOf(query).filter((word) => !stopwords.includes(word)).map((word) => stemmer.stemWord(word));
    return (word) => stems.find((stem) => (stem.length > 3 && word.includes(stem)) || stemmer.stemWord(word) === stem);
  }

  function markWords(article, stemOf) {
    const walker = document.createTreeWalker(article, NodeFilter.SHOW_TEXT);
    const texts = [];
    while (walker.nextNode()) texts.push(walker.currentNode);
    for (const text of texts.filter((each) => !each.parentElement.closest("script, style, noscript, svg, .math"))) {
      for (const { 0: word, index } of [...text.data.matchAll(WORD)].reverse()) {
        if (!stemOf(word.toLowerCase())) continue;
        const range = new Range();
        range.setStart(text, index);
        range.setEnd(text, index + word.length);
        range.surroundContents(Object.assign(document.createElement("mark"), { className: "hit" }));
      }
    }
    for (const { math, typesetRoot } of window.MathJax?.startup?.document.math ?? []) {
      if (wordsOf(math).some(stemOf)) typesetRoot.classList.add("hit");
    }
  }

  // The best hit has most of the query around it, is spelled as typed, and is not in code.
  function bestHit(article, query, stemOf) {
    const merit = (hit) => {
      const around = wordsOf((hit.closest("p, pre, dt, h1, h2, h3") ?? hit).textContent);
      const stems = new Set(around.map(stemOf).filter(Boolean));
      return 4 * stems.size + 2 * !hit.closest("pre") + wordsOf(query).includes(hit.textContent.toLowerCase());
    };
    const hits = [...article.querySelectorAll(".hit")].map((hit) => [merit(hit), hit]);
    return hits.sort(([a], [b]) => b - a)[0]?.[1];
  }

  // On the document, so as to come before the first result.
  document.addEventListener("DOMContentLoaded", () => {
    const results = document.getElementById("search-results");
    if (!results) return;
    const added = (changes) => changes.flatMap((change) => [...change.addedNodes]).filter((node) => node.nodeName === "LI");
    const observer = new MutationObserver((changes) => added(changes).forEach((item) => completeLink(item.querySelector("a"))));
    observer.observe(results, { childList: true, subtree: true });
  });

  addEventListener("load", async () => {
    const [query, article] = [parameter("highlight"), document.querySelector("article")];
    if (!query || !article) return;
    await window.MathJax?.startup?.promise;
    const stemOf = matcher(query);
    markWords(article, stemOf);
    const hit = location.hash ? null : bestHit(article, query, stemOf);
    unfoldTo(hit);
    hit?.scrollIntoView({ block: "center", behavior: "instant" });
    history.replaceState(null, "", location.pathname + location.hash); // so that Back does not jump here again
  });
})();
