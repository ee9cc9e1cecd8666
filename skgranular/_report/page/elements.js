// Elements and words. Text enters the page only as text nodes, so a name is never markup.

function fill(element, attributes, children) {
  for (const [key, value] of Object.entries(attributes)) {
    if (typeof value === "function") element.addEventListener(key, value);
    else if (value !== false && value !== undefined) element.setAttribute(key, value);
  }
  element.append(...children.flat().filter(Boolean));
  return element;
}

function html(tag, attributes = {}, ...children) {
  return fill(document.createElement(tag), attributes, children);
}

function rowButton(text, note, click, attributes = {}) {
  return html(
    "button",
    { class: "row", click, ...attributes },
    text,
    note && html("small", {}, note),
  );
}

// Returns a list that starts with `first` items, and grows on request.
function growingList(items, toElement, first) {
  const list = html("div");
  const extend = (start, count) => {
    const added = items.slice(start, start + count).map(toElement);
    const left = items.length - start - count;
    const click = (event) => {
      event.target.remove();
      extend(start + count, 100).focus();
    };
    fill(list, {}, [
      added,
      left > 0 && html("button", { class: "more", click }, `${number(left)} more`),
    ]);
    return added[0];
  };
  extend(0, first);
  return list;
}

function number(value) {
  if (value && (Math.abs(value) < 1e-4 || Math.abs(value) >= 1e12)) return value.toExponential(1);
  return value.toLocaleString(
    "en",
    Math.abs(value) < 10 ? { maximumSignificantDigits: 2 } : { maximumFractionDigits: 0 },
  );
}

function percent(share) {
  return `${number(100 * share)}%`;
}

function counted(count, noun) {
  return `${number(count)} ${noun}${count === 1 ? "" : "s"}`;
}

function clipped(text, most) {
  const letters = [...text];
  return letters.length > most
    ? `${letters
        .slice(0, most - 1)
        .join("")
        .trimEnd()}\u2026`
    : text;
}

// Returns a node's name, or those of a block's best-connected members.
function titleOf(item, count = 3) {
  if (item.isRoot) return "Whole network";
  if (item.isNode) return item.name;
  const names = item.members.slice(0, count).map((node) => clipped(node.name, 28));
  return names.join(", ") + (item.size > count ? ", \u2026" : "");
}

function placeOf(block) {
  return `layer ${block.layer}, block ${block.number}`;
}
