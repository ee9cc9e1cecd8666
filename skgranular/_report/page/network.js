// The result, as a tree: the root holds the top layer's blocks, and layer 0's blocks hold nodes.
// A few nodes move between layers, so each node also lists its own block on every layer.

const COUPLING_KINDS = ["", "kept", "hostile"];
const HANDFUL = 7;

function readNetwork(data) {
  const root = { isRoot: true, parent: null, children: [], size: data.names.length };
  const layers = data.layers.map(readBlocks);
  data.layers.forEach((layer, position) => {
    for (const number of layer.ranking) {
      const block = layers[position][number];
      block.parent = layer.parents ? layers[position + 1][layer.parents[number]] : root;
      block.parent.children.push(block);
    }
  });
  const nodes = data.names.map((name, number) => ({
    isNode: true,
    number,
    name,
    id: data.ids && data.ids[number], // only where the name is a label
    size: 1,
    degree: data.degrees[number],
    support: data.support && data.support[number],
    parent: layers[0][data.labels[number]],
    mode: layers[0][data.labels[number]].mode,
  }));
  const moved = data.layers.map((layer) => new Map(layer.moved));
  for (const node of nodes) {
    node.parent.children.push(node);
    node.blocks = [node.parent];
    for (let layer = 1; layer < layers.length; layer++)
      node.blocks.push(layers[layer][moved[layer].get(node.number)] ?? node.blocks.at(-1).parent);
    for (const block of node.blocks) block.members.push(node);
  }
  for (const block of layers.flat()) {
    block.size = block.members.length;
    block.name = block.members[0].name;
  }
  return {
    data,
    root,
    layers,
    nodes,
    patterns: readPatterns(data, layers),
    tiesOf: nodeTies(data, nodes),
  };
}

function readBlocks(layer, position) {
  const blocks = layer.degrees.map((degree, number) => ({
    number,
    layer: position,
    degree,
    colour: layer.colors[number],
    inside: layer.inside[number],
    told: layer.told[number],
    mode: layer.modes && layer.modes[number],
    support: layer.support && layer.support[number],
    roles: layer.roles[number].map((role) => role.replaceAll("_", " ")),
    parts: new Map(), // the numbers of the members in a kind of pattern, where not all are
    children: [],
    members: [],
    ties: [],
  }));
  for (const [kind, number, nodes] of layer.parts) blocks[number].parts.set(kind, new Set(nodes));
  const { sources, targets, links, kinds, mass, weights } = layer.couplings;
  links.forEach((count, i) => {
    const [source, target] = [blocks[sources[i]], blocks[targets[i]]];
    const kind = COUPLING_KINDS[kinds[i]];
    const tie = {
      source,
      target,
      kind,
      links: count,
      mass: mass ? mass[i] : count,
      weight: weights && weights[i],
    };
    if (source === target) source.ownTie = tie;
    else for (const end of [source, target]) end.ties.push(tie);
  });
  return blocks;
}

function readPatterns(data, layers) {
  const patterns = data.patterns.map((pattern) => {
    const toBlocks = (numbers) => numbers.map((number) => layers[pattern.layer][number]);
    const roles = new Map(
      pattern.roles.flatMap(([role, numbers]) => toBlocks(numbers).map((block) => [block, role])),
    );
    const shaky = pattern.support !== null && pattern.support < data.firm;
    return { ...pattern, blocks: toBlocks(pattern.blocks), roles, shaky };
  });
  return patterns.sort((a, b) => a.shaky - b.shaky || b.layer - a.layer || b.strength - a.strength);
}

// Returns a function that gives a node's links. They become objects only when they are asked for.
function nodeTies({ links }, nodes) {
  if (!links) return () => [];
  const sources = new Int32Array(links.targets.length);
  const places = nodes.map(() => []);
  let place = 0;
  links.counts.forEach((count, source) => {
    for (const end = place + count; place < end; place++) {
      sources[place] = source;
      places[source].push(place);
      places[links.targets[place]].push(place);
    }
  });
  return (node) =>
    places[node.number].map((i) => {
      const weight = links.weights ? links.weights[i] : null;
      const mass = weight > 0 ? links.mass[i] : 1;
      return {
        source: nodes[sources[i]],
        target: nodes[links.targets[i]],
        kind: weight < 0 ? "hostile" : "kept",
        links: 1,
        mass,
        weight,
      };
    });
}

// Returns the blocks that hold a node or block, finest first.
function blocksAbove(item) {
  if (item.isNode) return [...item.blocks];
  const blocks = [];
  for (let block = item.parent; block && !block.isRoot; block = block.parent) blocks.push(block);
  return blocks;
}

// Whether a node of a block is in that block's pattern of some kind.
function takesPart(node, block, kind) {
  return block.parts.get(kind)?.has(node.number) ?? true;
}

// Whether a block is the same as its only part, so that opening it would show nothing new.
function isWrapper(item) {
  return item.layer > 0 && item.children.length === 1 && item.children[0].size === item.size;
}

// Returns a block's parts: those of the finest layer on which they are a handful, or else the first
// on which it has several.
function partsOf(block) {
  let parts = block.children;
  while (parts[0].layer > 0) {
    const finer = parts.flatMap((part) => part.children);
    if (parts.length > 1 && finer.length > HANDFUL) break;
    parts = finer;
  }
  return parts;
}

function otherEnd(tie, item) {
  return tie.source === item ? tie.target : tie.source;
}
