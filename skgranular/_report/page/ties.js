// Which ties a map draws. A tie joins two items, and has `links`, their `mass` and mean `weight`.

const MOST_OUTSIDE = 6;
const LINES_PER_ITEM = 4;

// Returns the ties among the items, and those with the blocks beyond `opened` that matter most.
function gatherTies(network, items, opened, room) {
  const shown = new Set(items);
  const isBeyond = (item) => opened && !opened.isRoot && !blocksAbove(item).includes(opened);
  const [ties, leaving, pull] = [[], new Map(), new Map()];
  for (const item of items) {
    for (const tie of item.isNode ? network.tiesOf(item) : item.ties) {
      const other = otherEnd(tie, item);
      if (shown.has(other) && tie.source === item) ties.push(tie);
      if (shown.has(other) || !isBeyond(other)) continue;
      // A node's links into one block make one tie.
      const block = other.isNode ? other.parent : other;
      const isOut = tie.source === item || !network.data.directed;
      const [source, target] = isOut ? [item, block] : [block, item];
      const kind = item.isNode && tie.kind === "kept" ? "" : tie.kind;
      const key = `${item.number} ${block.number} ${isOut} ${kind}`;
      const own = { ...tie, source, target, kind, block };
      leaving.set(key, leaving.has(key) ? addTies(leaving.get(key), own) : own);
      pull.set(block, (pull.get(block) || 0) + tie.mass);
    }
  }
  const byPull = [...pull.keys()].sort((a, b) => pull.get(b) - pull.get(a));
  const outside = byPull.slice(0, Math.min(MOST_OUTSIDE, room));
  ties.push(...[...leaving.values()].filter((tie) => outside.includes(tie.block)));
  return { outside, ties: network.data.directed ? joinReverses(ties) : ties };
}

function addTies(one, other) {
  const links = one.links + other.links;
  const weight =
    one.weight === null ? null : (one.weight * one.links + other.weight * other.links) / links;
  return { ...one, links, mass: one.mass + other.mass, weight };
}

// A tie and a like reverse become one, without a direction.
function joinReverses(ties) {
  const key = (source, target) =>
    `${source.layer} ${source.number} ${target.layer} ${target.number}`;
  const [joined, places] = [[], new Map()];
  for (const tie of ties) {
    const place = places.get(key(tie.target, tie.source));
    const reverse = joined[place];
    if (
      reverse?.hasArrow &&
      reverse.kind === tie.kind &&
      tie.mass <= 2 * reverse.mass &&
      reverse.mass <= 2 * tie.mass
    ) {
      joined[place] = { ...addTies(reverse, tie), hasArrow: false };
    } else {
      places.set(key(tie.source, tie.target), joined.length);
      joined.push({ ...tie, hasArrow: true });
    }
  }
  return joined;
}

// Returns, lightest first, the marked ties and each item's heaviest; all of them if they are few.
function mainTies(ties, isMarked) {
  const counts = new Map();
  const rankAt = (end) => counts.set(end, (counts.get(end) || 0) + 1).get(end);
  const isMain = (tie) => {
    const rank = Math.min(rankAt(tie.source), rankAt(tie.target));
    if (isMarked(tie) || ties.length <= (tie.kind ? 200 : 30)) return true;
    return rank <= (tie.kind ? LINES_PER_ITEM : LINES_PER_ITEM / 2);
  };
  return [...ties]
    .sort((a, b) => b.mass - a.mass)
    .filter(isMain)
    .reverse();
}

function aboutTie({ links, weight }) {
  const mean = links > 1 ? "mean " : "";
  return counted(links, "link") + (weight === null ? "" : `, ${mean}weight ${number(weight)}`);
}
