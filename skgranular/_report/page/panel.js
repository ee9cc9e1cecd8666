// The panel beside the map: the facts of the network, a block or a node, and the list of patterns.

function details(network, item, open) {
  if (item.isRoot) {
    return [
      html("h2", {}, "What it is made of"),
      ...network.data.overview.map((sentence) => html("p", {}, sentence)),
    ];
  }
  const parts = item.isNode ? nodeDetails(network, item, open) : blockDetails(network, item, open);
  return [html("h2", {}, titleOf(item)), ...parts.flat().filter(Boolean)];
}

function factList(facts) {
  const known = facts.filter(([, value]) => value);
  return html(
    "dl",
    {},
    known.flatMap(([name, value]) => [html("dt", {}, name), html("dd", {}, value)]),
  );
}

function supportOf({ support }, network) {
  return support === null
    ? ""
    : `${support.toFixed(2)}${support < network.data.firm ? " (shaky)" : ""}`;
}

function nodeList(heading, nodes, open) {
  const chip = (node) => html("button", { class: "chip", click: () => open(node) }, node.name);
  return nodes.length ? [html("h3", {}, heading), growingList(nodes, chip, 12)] : [];
}

function nodeDetails(network, node, open) {
  const { attributes, directed, isolatedHaveRoles, main } = network.data;
  const [chance, next, nextChance] = network.data.doubts.map((column) => column[node.number]);
  const ties = network.tiesOf(node).sort((a, b) => (b.weight ?? 0) - (a.weight ?? 0));
  const ends = (isWanted) => ties.filter(isWanted).map((tie) => otherEnd(tie, node));
  const friends = (end) =>
    ends((tie) => tie.kind !== "hostile" && (!directed || tie[end] === node));
  const blockRow = (block) => {
    const own = block.roles.map((role) => role.replace(/ \(part\)$/, ""));
    const roles = own.filter(
      (role) => (node.degree || isolatedHaveRoles) && takesPart(node, block, role),
    );
    const note = `${placeOf(block)}, ${counted(block.size, "node")}; ${roles.join(", ") || "no role"}`;
    return rowButton(titleOf(block), note, () => open(block));
  };
  return [
    factList([
      ["Id", node.id],
      ["Links", node.degree ? number(node.degree) : "none: it is isolated"],
      ["Probability", `${percent(chance)} in its block on layer ${main}`],
      [
        "Next likeliest",
        next >= 0 &&
          `${titleOf(network.layers[main][next], 2)}, block ${next}: ${percent(nextChance)}`,
      ],
      ["Support", supportOf(node, network)],
      ...attributes.map(({ name, values, codes }) => [name, values[codes[node.number]]]),
    ]),
    html("h3", {}, "Its blocks and roles"),
    blocksAbove(node)
      .filter((block, i, blocks) => !i || block.size > blocks[i - 1].size)
      .reverse()
      .map(blockRow),
    nodeList(directed ? "Links to" : "Links with", friends("source"), open),
    directed && nodeList("Linked to by", friends("target"), open),
    nodeList(
      "Negative links with",
      ends((tie) => tie.kind === "hostile"),
      open,
    ),
  ];
}

function blockDetails(network, block, open) {
  const { attributes, directed } = network.data;
  const ties = [...block.ties].sort((a, b) => b.mass - a.mass);
  const tieRow = (tie) => {
    const other = otherEnd(tie, block);
    const way = directed ? (tie.source === block ? "to " : "from ") : "";
    const kind = { kept: ", a strong coupling", hostile: ", mostly negative" }[tie.kind] || "";
    return rowButton(way + titleOf(other, 2), aboutTie(tie) + kind, () => open(other));
  };
  return [
    factList([
      ["Place", placeOf(block)],
      ["Nodes", number(block.size)],
      ["Mean degree", number(block.degree / block.size)],
      [
        "Inside",
        block.ownTie && `${aboutTie(block.ownTie)}; ${percent(block.inside)} of its members' links`,
      ],
      ["Roles", block.roles.join(", ") || "none"],
      ["Support", supportOf(block, network)],
      ["Set apart by", block.told.join("; ")],
      ...attributes.map((attribute) => [attribute.name, commonValues(attribute, block)]),
    ]),
    ...["hub", "authority"].map((kind) =>
      nodeList(
        `Members that are its ${kind}`,
        block.members.filter((node) => block.parts.get(kind)?.has(node.number)),
        open,
      ),
    ),
    nodeList("Members, best-connected first", block.members, open),
    ties.length > 0 && [html("h3", {}, "Main couplings"), growingList(ties, tieRow, 3)],
  ];
}

// Returns the colour of an item's commonest value of an attribute, and the legend for those.
function colouring({ name, values, codes }, palette) {
  const ranked = (nodes) => {
    const counts = new Map();
    for (const { number } of nodes) counts.set(codes[number], (counts.get(codes[number]) || 0) + 1);
    return [...counts].filter(([code]) => values[code]).sort((a, b) => b[1] - a[1]);
  };
  const commonest = ranked(codes.map((_, number) => ({ number }))).slice(0, palette.length);
  const colours = new Map(commonest.map(([code], place) => [code, palette[place]]));
  const key = ([code, colour]) =>
    html("span", {}, html("span", { style: `color: ${colour}` }, " \u25cf "), values[code]);
  return {
    of: (item) => colours.get(ranked(item.isNode ? [item] : item.members)[0]?.[0]) || "#cccccc",
    legend: [` Colour: the commonest ${name}.`, ...[...colours].map(key)],
  };
}

// Returns the values of an attribute that many of a block's members share.
function commonValues({ values, codes }, block) {
  const counts = new Map();
  for (const { number } of block.members)
    counts.set(codes[number], (counts.get(codes[number]) || 0) + 1);
  const common = [...counts].filter(
    ([code, count]) => values[code] && count > 1 && count >= 0.15 * block.size,
  );
  return common
    .sort((a, b) => b[1] - a[1])
    .map(([code, count]) => `${values[code]} (${percent(count / block.size)})`)
    .join(", ");
}

// Returns the patterns that concern an item: those it is in, and those inside it on a layer.
function patternsOf(network, item, layer) {
  if (item.isNode && !item.degree && !network.data.isolatedHaveRoles) return [];
  const holders = item.isNode ? blocksAbove(item) : [item];
  const concerns = (block) =>
    holders.includes(block) ||
    (block.layer === layer && (item.isRoot || blocksAbove(block).includes(item)));
  // A block that goes up through several layers unchanged has its patterns on each; one will do.
  const seen = new Set();
  const isNew = ({ kind, blocks }) => {
    const key = kind + blocks.map((block) => ` ${block.members[0].number}:${block.size}`).sort();
    return !seen.has(key) && seen.add(key);
  };
  const isIn = ({ kind, blocks }) =>
    blocks.some(concerns) && (!item.isNode || takesPart(item, blocks[0], kind));
  return network.patterns.filter((pattern) => isIn(pattern) && isNew(pattern));
}

function patternList(network, item, layer, pick) {
  const patterns = patternsOf(network, item, layer);
  const heading = html("h2", {}, item.isRoot ? `Patterns on layer ${layer}` : "Its patterns");
  if (!patterns.length) return [heading, html("p", {}, "None.")];

  const row = (pattern) => {
    const support = pattern.support === null ? "" : `, support ${supportOf(pattern, network)}`;
    const click = ({ currentTarget: button }) => {
      const wasOn = button.getAttribute("aria-pressed") === "true";
      for (const other of holder.querySelectorAll("[aria-pressed]"))
        other.setAttribute("aria-pressed", other === button && !wasOn);
      pick(wasOn ? null : pattern);
    };
    return rowButton(
      pattern.text,
      `layer ${pattern.layer}, ${percent(pattern.strength)} of the links${support}`,
      click,
      { "aria-pressed": "false" },
    );
  };
  const holder = html("div", {}, growingList(patterns, row, 20));
  const byKind = new Map([["", patterns]]);
  for (const pattern of patterns)
    (byKind.get(pattern.kind) || byKind.set(pattern.kind, []).get(pattern.kind)).push(pattern);
  const options = [...byKind].map(([kind, own]) =>
    html(
      "option",
      { value: kind },
      `${kind.replaceAll("_", " ") || "all kinds"} (${number(own.length)})`,
    ),
  );
  const change = (event) =>
    holder.replaceChildren(growingList(byKind.get(event.target.value), row, 20));
  return [heading, html("select", { "aria-label": "Kind of pattern", change }, options), holder];
}
