// Helpers that build a page's elements. Text only ever becomes a text node, so no name is read as markup.

import { isolated } from "./format.js";

/**
 * @template {string} Selector
 * @typedef {Selector extends `${infer Tag}.${string}` ? ElementFor<Tag>
 *   : Selector extends keyof HTMLElementTagNameMap ? HTMLElementTagNameMap[Selector]
 *   : HTMLElement} ElementFor
 */

/** Returns an element that the page is known to have. */
export function byId(id) {
  const element = document.getElementById(id);
  if (!element) throw new Error(`The page has no element #${id}.`);
  return element;
}

/**
 * Makes an element from "tag.class.class" and its children. False and null are left out.
 * @template {string} Selector
 * @param {Selector} selector
 * @returns {ElementFor<Selector>}
 */
export function el(selector, ...children) {
  const [tag, ...classes] = selector.split(".");
  /** @type {any} */
  const element = document.createElement(tag);
  element.classList.add(...classes.filter(Boolean));
  element.append(...present(children));
  return element;
}

/**
 * Sets these properties of `element`, and returns it.
 * @type {<E extends HTMLElement, P extends object>(element: E, properties: P) => E & P}
 */
export const having = (element, properties) => Object.assign(element, properties);

/** Returns the pieces of a text, with each command between backticks as a `code` element. */
export function advice(text) {
  return text.split(/`([^`]+)`/).map((piece, index) => (index % 2 ? el("code", piece) : piece));
}

export function setText(element, text) {
  fill(element, text);
}

/** Makes `parent` hold `children`. It touches only what differs, so that focus and scroll stay. */
export function fill(parent, ...children) {
  const wanted = present(children).map((child) =>
    child instanceof Node ? child : new Text(child),
  );
  wanted.forEach((child, index) => {
    const old = parent.childNodes[index];
    if (!old) parent.append(child);
    else if (old.isEqualNode(child)) return;
    else if (isSameThing(old, child)) {
      old.className = child.className;
      fill(old, ...child.childNodes);
    } else old.replaceWith(child);
  });
  while (parent.childNodes.length > wanted.length) parent.lastChild.remove();
}

/** Says whether two elements differ at most in their looks and their children. */
function isSameThing(old, child) {
  if (!(old instanceof HTMLElement && child instanceof HTMLElement)) return false;
  const bare = (element) => having(element.cloneNode(), { className: "" });
  return bare(old).isEqualNode(bare(child));
}

/** Makes a bar that is filled to `share`, from 0 to 1. */
export function meter(share) {
  const level = el("i");
  level.style.width = `${(100 * Math.min(1, share)).toFixed(1)}%`;
  return el("span.meter", level);
}

/** Makes the entries of a `dl`, from `{name: value}` or `{name: [value, remark]}`. */
export function figures(named) {
  return Object.entries(named).map(([name, values]) =>
    el(
      "div",
      el("dt", name),
      [values].flat().map((value) => el("dd", value)),
    ),
  );
}

/** Makes a table whose first column names each row. The keyboard can scroll it. */
export function table(headings, rows) {
  const head = headings.map((heading) => el("th", heading));
  const body = rows.map(([name, ...cells]) =>
    el(
      "tr",
      el("th", name),
      cells.map((cell) => el("td", cell)),
    ),
  );
  const whole = el("table", el("thead", el("tr", head)), el("tbody", body));
  return having(el("div.scrolls", whole), { tabIndex: 0 });
}

function present(children) {
  return children
    .flat(Infinity)
    .filter((child) => child !== false && child != null)
    .map((child) => (typeof child === "string" ? isolated(child) : child));
}
