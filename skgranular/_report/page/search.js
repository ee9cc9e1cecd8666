// The search for a node by its name or its id.

const MOST_RESULTS = 12;

function connectSearch(holder, network, open) {
  const [input, results] = [holder.querySelector("input"), holder.querySelector(".results")];
  const plain = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();
  const names = network.nodes.map((node) => plain(node.name));
  const ids = network.nodes.map((node) => plain(node.id ?? ""));

  // Words may come in any order.
  // The name itself comes first, then those that begin so, and within each the best-connected.
  const find = (text) => {
    const wanted = plain(text);
    const rank = (node) =>
      node.name === text || node.id === text
        ? 0
        : names[node.number] === wanted
          ? 1
          : names[node.number].startsWith(wanted)
            ? 2
            : 3;
    const words = wanted.split(/[\s,]+/).filter(Boolean);
    return network.nodes
      .filter(({ number }) =>
        words.every((word) => names[number].includes(word) || ids[number].includes(word)),
      )
      .sort((a, b) => rank(a) - rank(b));
  };
  const choose = (node) => {
    results.hidden = true;
    open(node);
  };
  const list = () => {
    const found = input.value.trim() ? find(input.value.trim()) : null;
    results.hidden = !found;
    if (!found) return results.replaceChildren();
    const row = (node) =>
      rowButton(node.name, `${counted(node.degree, "link")}; with ${titleOf(node.parent, 2)}`, () =>
        choose(node),
      );
    const left = found.length - MOST_RESULTS;
    const note =
      left > 0 ? `${number(left)} more; type on` : found.length ? "" : "No node has such a name.";
    results.replaceChildren(
      ...found.slice(0, MOST_RESULTS).map(row),
      html("small", { role: "status" }, note),
    );
  };

  input.addEventListener("input", list);
  input.addEventListener("click", list);
  input.addEventListener("focus", () => input.select());
  holder.addEventListener("focusout", (event) => {
    if (!holder.contains(event.relatedTarget)) results.hidden = true;
  });
  // Some browsers give a clicked button no focus, and the list would close under the click.
  results.addEventListener("mousedown", (event) => event.preventDefault());
  holder.addEventListener("keydown", (event) => {
    const stops = [input, ...results.querySelectorAll("button")];
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (step) {
      results.hidden = !input.value.trim();
      stops[stops.indexOf(event.target) + step]?.focus();
    } else if (event.key === "Enter" && event.target === input) {
      stops[1]?.click();
    } else if (event.key === "Escape") {
      input.focus();
      results.hidden = true;
    } else {
      return;
    }
    event.preventDefault();
    event.stopPropagation();
  });
  return input;
}
