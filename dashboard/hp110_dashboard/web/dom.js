// Building the page. Text only ever becomes a text node, so no name is read as markup.

export const byId = (id) => document.getElementById(id);

/** An element from "tag.class.class" and its children; false and null are left out. */
export function el(selector, ...children) {
  const [tag, ...classes] = selector.split(".");
  const element = document.createElement(tag);
  element.classList.add(...classes.filter(Boolean));
  element.append(...present(children));
  return element;
}

/** Advice in which commands stand between backticks. */
export function advice(text) {
  return text.split(/`([^`]+)`/).map((piece, index) => (index % 2 ? el("code", piece) : piece));
}

export function icon(name) {
  const svg = byId("card").content.querySelector(".icon").cloneNode(true);
  setIcon(svg, name);
  return svg;
}

export function setIcon(svg, name) {
  const use = svg.firstElementChild;
  if (use.getAttribute("href") !== `#i-${name}`) use.setAttribute("href", `#i-${name}`);
}

export function setText(element, text) {
  if (element.textContent !== text) element.textContent = text;
}

/** Make `parent` hold `children`, touching only what differs, so that focus and scroll stay. */
export function fill(parent, ...children) {
  const wanted = present(children).map((child) =>
    child instanceof Node ? child : new Text(child),
  );
  wanted.forEach((child, index) => {
    const old = parent.childNodes[index];
    if (!old) parent.append(child);
    else if (old.isEqualNode(child)) return;
    else if (old instanceof HTMLElement && old.cloneNode().isEqualNode(child.cloneNode())) {
      fill(old, ...child.childNodes);
    } else old.replaceWith(child);
  });
  while (parent.childNodes.length > wanted.length) parent.lastChild.remove();
}

/** A table whose first column names each row. */
export function table(headings, rows) {
  const head = el(
    "thead",
    el(
      "tr",
      headings.map((heading) => el("th", heading)),
    ),
  );
  const body = rows.map(([name, ...cells]) =>
    el(
      "tr",
      el("th", name),
      cells.map((cell) => el("td", cell)),
    ),
  );
  return el("div.scrolls", el("table", head, el("tbody", body)));
}

function present(children) {
  return children.flat().filter((child) => child !== false && child != null);
}
