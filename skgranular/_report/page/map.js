// The map: some blocks or nodes, the blocks outside that they link with, and the lines between.

const ROOM_PER_ITEM = 19000; // square pixels, for a circle with its name and some air
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };

class NetworkMap {
  constructor(element, network, { open, tell }) {
    Object.assign(this, { element, network, open, tell, boxes: [] });
    this.ruler = document.createElement("canvas").getContext("2d");
    this.ruler.font = "12px system-ui, sans-serif";
  }

  get size() {
    const { width, height } = this.element.getBoundingClientRect();
    return [width || 800, height || 500];
  }

  get capacity() {
    const [width, height] = this.size;
    return Math.max(8, Math.min(60, Math.floor((width * height) / ROOM_PER_ITEM)));
  }

  svg(tag, attributes = {}, ...children) {
    return fill(document.createElementNS(this.element.namespaceURI, tag), attributes, children);
  }

  // `marks` maps an item to a word for it, `isMarked` picks the ties that go with those, and the
  // items lie in `opened`, if the blocks beyond that are wanted.
  draw(items, { marks, isMarked, opened }) {
    const { outside, ties } = gatherTies(this.network, items, opened, this.capacity / 4);
    const boxes = this.measure(items, outside, marks);
    const places = new Map(boxes.map((box, i) => [box.item, i]));
    const ends = (tie) => [places.get(tie.source), places.get(tie.target)];
    const springs = ties.map((tie) => [...ends(tie), tie.kind === "hostile" ? 0 : tie.mass]);
    layOut(boxes, springs, ...this.size);
    // From here on, a box's place is its circle's centre.
    for (const box of boxes) box.y -= box.height / 2 - box.r - 4;

    const drawn = mainTies(ties, isMarked);
    // Where every tie is slight, none is drawn thick.
    const heavy = items[0].isNode ? 12 : Math.max(1e-9, ...items.map((item) => item.degree / 20));
    const heaviest = Math.max(heavy, ...drawn.map((tie) => tie.mass));
    const lines = drawn.map((tie) => {
      const [from, to] = ends(tie).map((place) => boxes[place]);
      if (isMarked(tie)) from.isNear = to.isNear = true;
      const width = 0.6 + 6 * (tie.mass / heaviest) ** 0.6;
      return { tie, element: this.line(tie, from, to, width, isMarked(tie)) };
    });
    for (const box of boxes) box.element = this.circle(box, lines);
    this.boxes = boxes;
    this.element.setAttribute("class", marks.size ? "map marking" : "map");
    this.element.replaceChildren(
      ...lines.map((line) => line.element),
      ...boxes.map((box) => box.element),
    );
    return {
      hasOutside: outside.length > 0,
      kinds: new Set(drawn.map((tie) => tie.kind)),
      hasArrows: drawn.some((tie) => tie.hasArrow),
      isThinned: drawn.length < ties.length,
    };
  }

  measure(items, outside, marks) {
    const [width, height] = this.size;
    const bulk = (item) => (item.isNode ? item.degree + 1 : item.size);
    const total = items.reduce((sum, item) => sum + bulk(item), 0);
    // A few blocks are drawn large, so that their parts can be named.
    const isFew = items.length <= 4 && items[0].layer > 0;
    const widest = items[0].isNode ? 18 : Math.min(width, height) / (isFew ? 4 : 6);
    const scale = Math.min(
      Math.sqrt(((isFew ? 0.055 : 0.03) * width * height) / total) * (items.length > 20 ? 0.8 : 1),
      widest / Math.sqrt(Math.max(...items.map(bulk))),
    );
    const isRoomy = items.length + outside.length <= this.capacity / 2;
    return [...items, ...outside].map((item, i) => {
      const isOutside = i >= items.length;
      const r = isOutside ? 9 : Math.max(5, scale * Math.sqrt(bulk(item)));
      const pair = !item.isNode && !isOutside && titleOf(item, 2);
      const label =
        pair && pair.length <= (isRoomy ? 30 : 16)
          ? pair
          : clipped(item.name + (item.size > 1 ? ", \u2026" : ""), isRoomy ? 28 : 19);
      const role = item.isNode
        ? ["hub", "authority"].find((name) => item.parent.parts.get(name)?.has(item.number))
        : ["hub", "authority", "outlier"].find((name) => item.roles.includes(name));
      const size = item.isNode ? "" : counted(item.size, "node");
      const note = clipped(
        marks.get(item) || (isOutside ? "outside block" : [size, role].filter(Boolean).join(", ")),
        26,
      );
      const textWidth = Math.max(
        this.ruler.measureText(label).width,
        this.ruler.measureText(note).width,
      );
      return {
        item,
        isOutside,
        r,
        label,
        note,
        isMarked: marks.has(item),
        width: Math.max(2 * r, textWidth) + 12,
        height: 2 * r + (note ? 36 : 24),
      };
    });
  }

  line(tie, from, to, width, isMarked) {
    const [dx, dy] = [to.x - from.x, to.y - from.y];
    const length = Math.hypot(dx, dy) || 1;
    // A bend keeps a line apart from its reverse, and from the circles that lie in between.
    const bend = { x: (from.x + to.x) / 2 + 0.1 * dy, y: (from.y + to.y) / 2 - 0.1 * dx };
    const last = Math.hypot(to.x - bend.x, to.y - bend.y) || 1;
    const [ux, uy] = [(to.x - bend.x) / last, (to.y - bend.y) / last];
    const [x, y] = [to.x - ux * (to.r + width), to.y - uy * (to.r + width)];
    const barb = (side) =>
      `${x - (5 + width) * (ux + 0.5 * side * uy)} ${y - (5 + width) * (uy - 0.5 * side * ux)}`;
    const directed = tie.hasArrow;
    const text = `${titleOf(tie.source, 1)} ${directed ? "to" : "with"} ${titleOf(tie.target, 1)}: ${aboutTie(tie)}`;
    return this.svg(
      "g",
      { class: `line ${tie.kind} ${isMarked ? "marked" : ""}`, "stroke-width": width },
      this.svg("title", {}, text),
      this.svg("path", {
        d: `M${from.x} ${from.y}Q${bend.x} ${bend.y} ${directed ? `${x} ${y}` : `${to.x} ${to.y}`}`,
      }),
      directed &&
        length > from.r + to.r &&
        this.svg("path", { class: "head", d: `M${barb(1)}L${x} ${y}L${barb(-1)}` }),
    );
  }

  circle(box, lines) {
    const { item, r } = box;
    const colour = this.colouring?.of?.(item) || item.colour || item.parent.colour;
    const shaky = item.support !== null && item.support < this.network.data.firm;
    const about = `${titleOf(item)}: ${aboutItem(item)}`;
    const point = (isOn) => () => {
      this.element.classList.toggle("pointing", isOn);
      for (const { tie, element } of lines)
        element.classList.toggle("near", isOn && (tie.source === item || tie.target === item));
      this.tell(isOn ? about : "");
    };
    const hasParts = item.layer > 0 && r > 14 && !box.isOutside;
    return this.svg(
      "g",
      {
        class: [
          "item",
          box.isOutside && "outside",
          box.isMarked && "marked",
          box.isNear && "near",
          shaky && "shaky",
        ]
          .filter(Boolean)
          .join(" "),
        transform: `translate(${box.x} ${box.y})`,
        role: "button",
        tabindex: 0,
        "aria-label": about,
        click: () => this.open(item),
        keydown: (event) => this.press(event, box),
        mouseenter: point(true),
        mouseleave: point(false),
        focus: (event) => point(event.target.matches(":focus-visible"))(),
        blur: point(false),
      },
      this.svg("circle", {
        class: "disc",
        r,
        fill: colour,
        style: box.isOutside && !box.isMarked && `stroke: ${colour}`,
      }),
      hasParts ? this.parts(item, r) : [],
      this.svg("text", { y: r + 14 }, box.label),
      box.note && this.svg("text", { class: "note", y: r + 26 }, box.note),
    );
  }

  // Returns small circles for what is in a block, with a name in each that has room for one.
  parts(block, radius) {
    const parts = partsOf(block);
    return packParts(parts.length > 1 ? parts : []).flatMap(({ part, ...place }) => {
      const [x, y, r] = [place.x * radius, place.y * radius, place.r * radius];
      const lengths = [20, 16, 12, 9, 7].map((most) => clipped(part.name, most));
      const name = lengths.find((text) => this.ruler.measureText(text).width <= 2 * r);
      return [
        this.svg("circle", { class: "part", cx: x, cy: y, r }),
        name && this.svg("text", { class: "part-name", x, y: y + 4 }, name),
      ];
    });
  }

  press(event, box) {
    if (event.key === "Enter" || event.key === " ") {
      this.open(box.item);
    } else if (event.key in ARROWS) {
      const [x, y] = ARROWS[event.key];
      const along = (b) => (b.x - box.x) * x + (b.y - box.y) * y;
      const cost = (b) => along(b) + 2 * Math.abs((b.x - box.x) * y + (b.y - box.y) * x);
      const ahead = this.boxes.filter((b) => along(b) > 0).sort((a, b) => cost(a) - cost(b));
      ahead[0]?.element.focus();
    } else {
      return;
    }
    event.preventDefault();
  }

  focus(item) {
    (this.boxes.find((box) => box.item === item) || this.boxes[0]).element.focus({
      preventScroll: true,
    });
  }
}

function aboutItem(item) {
  const facts = item.isNode
    ? [counted(item.degree, "link")]
    : [placeOf(item), counted(item.size, "node"), ...item.roles];
  return [...facts, item.support !== null && `support ${item.support}`].filter(Boolean).join(", ");
}
