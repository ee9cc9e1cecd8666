// Places a few dozen boxes so that strongly tied ones are near, and none overlap.
// A box has `width` and `height`, and gets the `x` and `y` of its centre. Nothing is random.

const GOLDEN_ANGLE = 2.39996; // Points turned by it fill a disc evenly.

function layOut(boxes, springs, width, height) {
  boxes.forEach((box, i) => {
    const angle = i * GOLDEN_ANGLE;
    Object.assign(box, {
      x: Math.sqrt(i + 0.5) * Math.cos(angle),
      y: Math.sqrt(i + 0.5) * Math.sin(angle),
    });
  });
  reduceStress(boxes, pathLengths(boxes.length, springs));
  const sides = [0, 1].map((mode) => boxes.filter((box) => box.item.mode === mode));
  if (sides.every((side) => side.length)) return layOutSides(boxes, sides, width, height);
  turnToLongSide(boxes, width >= height);
  spread(boxes, "x", "width", width);
  spread(boxes, "y", "height", height);
  separate(boxes, width, height);
}

// Two modes face each other across the middle, each in the order that the springs gave it.
function layOutSides(boxes, sides, width, height) {
  turnToLongSide(boxes, false);
  sides.forEach((side, mode) => {
    const total = side.reduce((sum, box) => sum + box.height, 0);
    const nColumns = Math.ceil(total / height);
    let above = 0;
    side.sort((a, b) => a.y - b.y);
    side.forEach((box, i) => {
      const inward = 0.14 + (0.26 * (i % nColumns)) / Math.max(nColumns - 1, 2);
      box.x = width * (mode ? 1 - inward : inward);
      box.y = ((above + box.height / 2) / total) * height;
      above += box.height;
    });
  });
  separate(boxes, width, height);
}

// A spring is [i, j, mass]. It is short where it holds much of the mass at its ends.
function pathLengths(n, springs) {
  const totals = new Array(n).fill(1e-9);
  for (const [i, j, mass] of springs) for (const end of [i, j]) totals[end] += mass;
  const lengths = totals.map((_, i) => totals.map((_, j) => (i === j ? 0 : Infinity)));
  for (const [i, j, mass] of springs) {
    const length = (Math.sqrt(totals[i] * totals[j]) / Math.max(mass, 1e-9)) ** 0.4;
    lengths[i][j] = lengths[j][i] = Math.min(lengths[i][j], length, 20);
  }
  for (let via = 0; via < n; via++) {
    for (const row of lengths)
      for (let j = 0; j < n; j++) row[j] = Math.min(row[j], row[via] + lengths[via][j]);
  }
  const longest = Math.max(1, ...lengths.flat().filter(Number.isFinite));
  return lengths.map((row) => row.map((length) => Math.min(length, longest)));
}

// Stochastic gradient descent on the stress, with the pairs in a fixed order.
function reduceStress(boxes, lengths) {
  for (let step = 30; step > 0.02; step *= 0.93) {
    boxes.forEach((a, i) => {
      boxes.slice(0, i).forEach((b, j) => {
        const [dx, dy] = [a.x - b.x, a.y - b.y];
        const distance = Math.hypot(dx, dy) || 1e-6;
        const pull =
          (Math.min(1, step / lengths[i][j] ** 2) * (distance - lengths[i][j])) / distance / 2;
        a.x -= pull * dx;
        a.y -= pull * dy;
        b.x += pull * dx;
        b.y += pull * dy;
      });
    });
  }
}

function turnToLongSide(boxes, isWide) {
  const mean = (value) => boxes.reduce((sum, box) => sum + value(box), 0) / boxes.length;
  const [x, y] = [mean((b) => b.x), mean((b) => b.y)];
  const skew = mean((b) => (b.x - x) * (b.y - y));
  const stretch = mean((b) => (b.x - x) ** 2 - (b.y - y) ** 2);
  const angle = Math.atan2(2 * skew, stretch) / 2 + (isWide ? 0 : Math.PI / 2);
  const [cos, sin] = [Math.cos(angle), Math.sin(angle)];
  for (const box of boxes) [box.x, box.y] = [box.x * cos + box.y * sin, box.y * cos - box.x * sin];
}

// Fills one axis. Among many boxes, ranks count beside positions, which opens up crowds.
function spread(boxes, axis, extent, room) {
  const sorted = [...boxes].sort((a, b) => a[axis] - b[axis]);
  const [low, span] = [sorted[0][axis], sorted.at(-1)[axis] - sorted[0][axis]];
  const byRank = boxes.length > 8 ? 0.5 : 0;
  const used = Math.min(1, 0.4 + boxes.length / 12);
  sorted.forEach((box, rank) => {
    const place =
      span < 0.05
        ? 0.5
        : ((1 - byRank) * (box[axis] - low)) / span + (byRank * rank) / (boxes.length - 1);
    box[axis] = room / 2 + (place - 0.5) * used * (room - box[extent]);
  });
}

// Largest first, each box takes the nearest free place on a spiral around its own.
function separate(boxes, width, height) {
  const placed = [];
  const isFree = (box, x, y) =>
    Math.abs(x - width / 2) <= (width - box.width) / 2 + 0.5 &&
    Math.abs(y - height / 2) <= (height - box.height) / 2 + 0.5 &&
    placed.every(
      (b) =>
        2 * Math.abs(b.x - x) >= b.width + box.width ||
        2 * Math.abs(b.y - y) >= b.height + box.height,
    );
  for (const box of [...boxes].sort((a, b) => b.height - a.height)) {
    for (let turn = 0; 4 * Math.sqrt(turn) < width + height; turn++) {
      const x = box.x + 4 * Math.sqrt(turn) * Math.cos(turn * GOLDEN_ANGLE);
      const y = box.y + 4 * Math.sqrt(turn) * Math.sin(turn * GOLDEN_ANGLE);
      if (isFree(box, x, y)) {
        Object.assign(box, { x, y });
        break;
      }
    }
    placed.push(box);
  }
}

// Returns small circles, one for each of the largest parts, inside a circle of radius 1.
function packParts(parts) {
  const total = parts.reduce((sum, { size }) => sum + size, 0);
  const circles = [];
  for (const part of [...parts].sort((a, b) => b.size - a.size).slice(0, 24)) {
    const r = 0.6 * Math.sqrt(part.size / total);
    for (let turn = 0; turn < 300; turn++) {
      const reach = (0.93 - r) * Math.sqrt(circles.length ? turn / 300 : 0.8);
      const [x, y] = [reach * Math.cos(turn * GOLDEN_ANGLE), reach * Math.sin(turn * GOLDEN_ANGLE)];
      if (circles.every((c) => Math.hypot(c.x - x, c.y - y) > c.r + r + 0.02)) {
        circles.push({ part, x, y, r });
        break;
      }
    }
  }
  return circles;
}
