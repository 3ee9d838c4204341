// A reader who follows a link to a side road wants to see it, so its fold opens.
function openLinkedAside() {
  const section = document.getElementById(location.hash.slice(1));
  section?.querySelector(":scope > details.aside")?.setAttribute("open", "");
}
addEventListener("DOMContentLoaded", openLinkedAside);
addEventListener("hashchange", openLinkedAside);
