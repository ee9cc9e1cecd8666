// What is open and what is picked, and how the parts of the page follow.

const PARTNER_WORDS = {
  targets: "its target",
  sources: "its source",
  hubs: "its hub",
  authorities: "its authority",
  parts: "part",
  sides: "side",
};

class Explorer {
  constructor(holder) {
    this.part = (selector) => holder.querySelector(selector);
    this.network = readNetwork(JSON.parse(this.part("script").textContent));
    const open = (item) => this.open(this.current(item));
    const tell = (text) => (this.part(".status").textContent = text);
    this.map = new NetworkMap(this.part(".map"), this.network, { open, tell });
    this.part("h1").textContent = this.network.data.headline;
    const input = connectSearch(this.part(".search"), this.network, open);

    document.addEventListener("keydown", (event) => {
      // Inside another page, keys are ours only while the focus is.
      const isOurs = holder.contains(event.target) || event.target === holder.parentElement;
      if (!isOurs || event.target === input || event.ctrlKey || event.metaKey || event.altKey)
        return;
      if (event.key === "/") input.focus();
      else if (event.key === "Escape" || event.key === "Backspace") this.back();
      else return;
      event.preventDefault();
    });
    this.offerColours();
    this.offerRelations(this.network.data);
    // A frame in a notebook has no address of its own, and must not fill its parent's history.
    this.hasAddress = window === window.top;
    window.addEventListener("popstate", () => this.goTo(location.hash));
    this.goTo(this.hasAddress ? location.hash : "");
    new ResizeObserver(() => {
      if (this.drawnFor !== String(this.map.size)) this.draw();
    }).observe(this.part("main"));
  }

  // The search keeps the items of the first network, and each relation has its own.
  current(item) {
    const { root, nodes, layers } = this.network;
    if (item.isRoot) return root;
    return item.isNode ? nodes[item.number] : layers[item.layer][item.number];
  }

  offerRelations(merged) {
    const change = ({ target }) => {
      const { address } = this;
      const own = merged.relations[target.value];
      const withCouplings = (layer, place) => ({ ...layer, couplings: own.couplings[place] });
      this.network = this.map.network = readNetwork(
        own ? { ...merged, links: own.links, layers: merged.layers.map(withCouplings) } : merged,
      );
      this.goTo(address);
    };
    const option = ({ name }, value) => html("option", { value: String(value) }, `Links: ${name}`);
    const options = [html("option", { value: "" }, "Links: all"), ...merged.relations.map(option)];
    if (merged.relations.length)
      this.part(".bar").append(html("select", { "aria-label": "Relation", change }, options));
  }

  offerColours() {
    const { attributes, palette } = this.network.data;
    const usable = attributes.filter(({ values, codes }) => 2 * values.length <= codes.length);
    const change = ({ target }) => {
      this.map.colouring = target.value && colouring(usable[target.value], palette);
      this.draw();
    };
    const option = ({ name }, value) => html("option", { value: String(value) }, `Colour: ${name}`);
    const options = [html("option", { value: "" }, "Colour: blocks"), ...usable.map(option)];
    if (usable.length)
      this.part(".bar").append(html("select", { "aria-label": "Colour by", change }, options));
  }

  // A view's address is its subject and the layer in view, as in #block=2.5&layer=0 or #node=Ann.
  get address() {
    const { subject, items } = this;
    const place = new URLSearchParams();
    if (subject.isNode) place.set("node", subject.name);
    else if (!subject.isRoot) place.set("block", `${subject.layer}.${subject.number}`);
    if (!items[0].isNode) place.set("layer", items[0].layer);
    return `#${place}`;
  }

  remember() {
    if (this.hasAddress && location.hash !== this.address)
      history.pushState(null, "", this.address);
  }

  goTo(address) {
    const { root, nodes, layers } = this.network;
    const place = new URLSearchParams(address.slice(1));
    const [layer, number] = (place.get("block") || "none").split(".");
    const node = nodes.find(({ name }) => name === place.get("node"));
    this.show(node || layers[layer]?.[number] || root);
    const below = this.opened.isRoot ? layers.length : this.opened.layer;
    const wanted = Number(place.get("layer") ?? -1);
    if (layers[wanted] && wanted < below) this.showLayer(wanted);
  }

  // `subject` is what the panel tells of. The map shows what it holds, or for a node its block.
  show(subject, inView = subject.isNode ? subject : null) {
    let opened = subject.isNode ? subject.parent : subject;
    while (isWrapper(opened)) [opened] = opened.children;
    Object.assign(this, { subject, opened, pattern: null });
    this.items = opened.isRoot ? this.blocksOn(this.network.data.main) : opened.children;
    this.anchor = Math.max(0, this.items.indexOf(inView));
    this.part(".details").replaceChildren(
      ...details(this.network, subject, (item) => this.open(item)),
    );
    this.listPatterns();
    this.part("aside").scrollTop = 0;
    this.draw();
  }

  blocksOn(layer) {
    const { data, layers } = this.network;
    return data.layers[layer].ranking
      .map((number) => layers[layer][number])
      .filter((block) => this.opened.isRoot || blocksAbove(block).includes(this.opened));
  }

  showLayer(layer) {
    Object.assign(this, { items: this.blocksOn(layer), anchor: 0 });
    this.listPatterns();
    this.draw();
  }

  listPatterns() {
    const pick = (pattern) => this.pick(pattern);
    this.part(".patterns").replaceChildren(
      ...patternList(this.network, this.subject, this.items[0].layer, pick),
    );
  }

  open(item) {
    this.show(item);
    this.remember();
    this.map.focus(item);
  }

  pick(pattern) {
    this.pattern = pattern;
    this.draw();
  }

  back() {
    const { subject, pattern } = this;
    if (!pattern && subject.isRoot) return;
    let left = subject;
    const { main } = this.network.data;
    while (!pattern && left.layer !== main && isWrapper(left.parent)) left = left.parent;
    if (pattern) this.show(subject);
    else this.show(left.layer === main ? this.network.root : left.parent, left);
    this.remember();
    this.map.focus(left);
  }

  draw() {
    const hadFocus = this.map.boxes.find((box) => box.element === document.activeElement);
    const drawn = this.pattern ? this.drawPattern(this.pattern) : this.drawOpened(this.opened);
    this.part(".status").textContent = "";
    this.part(".legend").replaceChildren(this.legend(drawn), ...(this.map.colouring?.legend || []));
    this.drawnFor = String(this.map.size);
    if (hadFocus) this.map.focus(hadFocus.item);
  }

  drawOpened(opened) {
    const { capacity } = this.map;
    const first = this.anchor - (this.anchor % capacity);
    const items = this.items.slice(first, first + capacity);
    const node = this.subject.isNode && items.includes(this.subject) ? this.subject : null;
    this.drawTrail(opened);
    this.drawLayers(opened);
    this.drawPager(first, items, this.items.length, capacity);
    return this.map.draw(items, {
      marks: new Map(node ? [[node, counted(node.degree, "link")]] : []),
      isMarked: (tie) => tie.kind !== "hostile" && (tie.source === node || tie.target === node),
      opened,
    });
  }

  // Shows a pattern's blocks, then its partners, and then those around, as far as there is room.
  drawPattern({ blocks, roles, layer, kind }) {
    const pull = new Map();
    for (const block of blocks) {
      for (const tie of block.ties)
        pull.set(otherEnd(tie, block), (pull.get(otherEnd(tie, block)) || 0) + tie.mass);
    }
    const byPull = (items) => [...items].sort((a, b) => (pull.get(b) || 0) - (pull.get(a) || 0));
    const everyBlock = this.network.layers[layer];
    const [centre] = roles.keys();
    const wanted = new Set([
      centre,
      ...byPull(blocks),
      ...byPull(roles.keys()),
      ...byPull(centre.parent.children),
      ...(everyBlock.length <= this.map.capacity ? everyBlock : []),
    ]);
    // In their layer's order, the blocks of a small layer stay where they were.
    const chosen = new Set([...wanted].slice(0, this.map.capacity));
    const items = this.network.data.layers[layer].ranking
      .map((n) => everyBlock[n])
      .filter((block) => chosen.has(block));
    const nShown = items.filter((block) => roles.has(block)).length;

    this.drawTrail(this.opened, `${kind.replaceAll("_", " ")} on layer ${layer}`);
    this.part(".layers").replaceChildren();
    this.part(".pager").textContent =
      nShown < roles.size ? `${nShown} of its ${number(roles.size)} blocks` : "";
    const isStar = blocks.length === 1 || kind === "bow_tie";
    const word = (block, role) =>
      role === kind && block.parts.has(kind)
        ? `${kind}: ${number(block.parts.get(kind).size)} of ${counted(block.size, "node")}`
        : PARTNER_WORDS[role] || role;
    return this.map.draw(items, {
      marks: new Map([...roles].map(([block, role]) => [block, word(block, role)])),
      isMarked: ({ source, target, kind }) =>
        kind !== "hostile" &&
        roles.has(source) &&
        roles.has(target) &&
        (!isStar || source === centre || target === centre),
    });
  }

  drawTrail(opened, last) {
    const path = opened.isRoot
      ? [opened]
      : [
          this.network.root,
          ...blocksAbove(opened)
            .filter((block) => !isWrapper(block))
            .reverse(),
          opened,
        ];
    const step = (item) => {
      const text = item.isRoot ? titleOf(item) : `${clipped(item.name, 14)} (${number(item.size)})`;
      return html(
        "button",
        { click: () => this.open(item), title: item.isRoot ? false : placeOf(item) },
        text,
      );
    };
    this.part(".trail").replaceChildren(
      ...path.map(step),
      ...(last ? [html("button", { click: () => this.back() }, `${last} \u00d7`)] : []),
    );
  }

  // Offers the layers below the open block, so that a reader can skip those in between.
  drawLayers(opened) {
    const { data, layers } = this.network;
    const below = layers.slice(0, opened.isRoot ? layers.length : opened.layer);
    const choice = (_, layer) => {
      const click = () => {
        this.showLayer(layer);
        this.remember();
        this.part('.layers [aria-pressed="true"]').focus();
      };
      const isShown = String(this.items[0].layer === layer);
      return html(
        "button",
        { "aria-pressed": isShown, "aria-label": `Layer ${layer}`, click },
        layer === data.main ? `${layer} (main)` : String(layer),
      );
    };
    this.part(".layers").replaceChildren(
      ...(below.length > 1 ? ["Layer ", ...below.map(choice).reverse()] : []),
    );
  }

  drawPager(first, items, total, capacity) {
    const pager = this.part(".pager");
    const turn = (label, sign, to) => {
      const click = () => {
        this.anchor = to;
        this.draw();
        (
          pager.querySelector(`[aria-label="${label}"]:enabled`) ||
          pager.querySelector("button:enabled")
        ).focus();
      };
      return html(
        "button",
        { "aria-label": label, disabled: (to < 0 || to >= total) && "", click },
        sign,
      );
    };
    const what = items[0].isNode ? "node" : "block";
    if (total <= capacity) return pager.replaceChildren(counted(total, what));
    const range = `${number(first + 1)}\u2013${number(first + items.length)} of ${counted(total, what)}`;
    pager.replaceChildren(
      turn("Previous", "\u2190", first - capacity),
      range,
      turn("Next", "\u2192", first + capacity),
    );
  }

  legend({ hasOutside, hasArrows, kinds, isThinned }) {
    const { data } = this.network;
    const { isNode } = this.map.boxes[0].item;
    const width = data.layers[0].couplings.weights ? "weight" : "links";
    return [
      isNode ? "Area: links." : `Area: nodes. Line width: ${width}.`,
      !isNode && kinds.has("kept") && "Dark: a strong coupling.",
      kinds.has("hostile") && "Red: negative.",
      hasArrows && "No arrow: both ways.",
      isThinned && "Only the main lines are drawn.",
      isNode && !data.links && "The network is too large for the links of single nodes.",
      hasOutside && "Hollow: a block outside.",
      data.support && "Dotted rim: shaky.",
      "Click or Enter opens, Esc goes back, arrows move.",
    ]
      .filter(Boolean)
      .join(" ");
  }
}

for (const holder of document.querySelectorAll(".skgranular:not(.started)")) {
  holder.classList.add("started");
  new Explorer(holder);
}
