// The browser's side of gestures.py. It reads pointer events itself, because Bokeh's tools turn
// two quick clicks into a double tap, and a drag that starts slowly into a press.

const DRAG_PIXELS = 4
const LASSO_PIXELS = 3
const GRID_PIXELS = 9 // The closest that grid lines come.
const DEGREES_PER_PIXEL = 0.4
const CIRCLE_CORNERS = 64
const CROSSHAIRS = ["box", "circle", "lasso", "lead"]
const CURSORS = {node: "move", link: "pointer", ...Object.fromEntries(CROSSHAIRS.map((kind) => [kind, "crosshair"]))}

const isNode = (hit) => hit != null && "node" in hit

class Pointer {
  constructor(stage) {
    Object.assign(this, {stage, camera: stage.camera, sent: [], number: 0})
    this.press = null // From button down to button up.
    this.source = null // The node from which a link is being drawn.
    const {plot} = stage
    plot.el.addEventListener("pointerdown", (event) => this.down(event), {capture: true})
    plot.el.addEventListener("pointermove", (event) => this.move(event))
    plot.el.addEventListener("pointerup", (event) => this.up(event))
    plot.el.addEventListener("pointercancel", () => this.cancel())
    plot.el.addEventListener("pointerleave", () => this.press || this.source || this.band())
    plot.canvas_view.events_el.style.outline = "none" // Bokeh's dotted frame, after any click.
    // A drag would select the page's text, and the next would drag that selection.
    for (const type of ["selectstart", "dragstart"]) {
      plot.canvas_view.events_el.addEventListener(type, (event) => event.preventDefault())
    }
    window.addEventListener("keydown", (event) => this.key(event), {capture: true})
    plot.connect(note.change, () => this.configure())
    stage.onRefresh.add(() => this.drawGrid())
    this.configure()
  }

  configure() {
    const old = this.state
    this.state = JSON.parse(note.tags[0])
    this.number = Math.max(this.number, this.state.heard)
    if (old?.mode != this.state.mode) this.cancel()
    this.stage.tooltip.silent = ["node", "link", "lead"].includes(this.state.mode)
    this.drawGrid()
  }

  // Takes up a mode ahead of the server, which is about to set it.
  use(mode) {
    if (mode != this.state.mode) this.cancel()
    this.state.mode = mode
  }

  send(kind, fields) {
    const unheard = this.sent.filter(({number}) => number > this.state.heard)
    this.sent = [...unheard, {number: ++this.number, kind, ...fields}]
    outbox.tags = [JSON.stringify(this.sent)]
  }

  locate(event) {
    const pixels = this.camera.pixelsOf(event)
    const [x, y] = this.camera.toData(...pixels)
    return {pixels, x, y, hit: this.stage.pick(...pixels), additive: event.shiftKey}
  }

  snapped({x, y}) {
    const {snap} = this.state
    if (!snap) return {x, y}
    const [u, v] = this.toLattice(x, y).map((share) => Math.floor(share / snap))
    const corners = [[0, 0], [0, 1], [1, 0], [1, 1]].map(([i, j]) => this.fromLattice((u + i) * snap, (v + j) * snap))
    const distance = (point) => Math.hypot(point.x - x, point.y - y)
    return corners.reduce((best, corner) => (distance(corner) < distance(best) ? corner : best))
  }

  toLattice(px, py, [x0, y0] = this.state.origin) {
    const [[ax, ay], [bx, by]] = this.state.axes
    const [x, y] = [px - x0, py - y0]
    const area = ax * by - ay * bx
    return [(x * by - y * bx) / area, (y * ax - x * ay) / area]
  }

  fromLattice(u, v) {
    const [[ax, ay], [bx, by]] = this.state.axes
    const [x0, y0] = this.state.origin
    return {x: x0 + u * ax + v * bx, y: y0 + u * ay + v * by}
  }

  // ---- Events

  down(event) {
    if (!event.isPrimary) return this.cancel() // A second finger: Bokeh zooms.
    if (event.button > 1 || !this.stage.state) return
    const start = this.locate(event)
    if (!this.camera.covers(...start.pixels)) return
    const kind = event.button == 1 || event.altKey ? "pan" : this.dragKind(start)
    const bokehPans = kind == "pan" && event.pointerType == "touch"
    this.press = {start, kind: bokehPans ? "none" : kind, drag: null, clicks: event.button == 0}
    if (bokehPans) return
    event.stopPropagation()
    this.stage.plot.canvas_view.events_el.setPointerCapture(event.pointerId)
    if (event.button == 1) event.preventDefault()
  }

  move(event) {
    if (!event.isPrimary || !this.stage.state) return
    const {press} = this
    const here = this.locate(event)
    if (press) {
      const [dx, dy] = here.pixels.map((pixel, axis) => pixel - press.start.pixels[axis])
      if (Math.hypot(dx, dy) > DRAG_PIXELS) press.drag ??= DRAGS[press.kind](this, press.start)
      press.drag?.move?.(here)
    } else if (this.source) {
      this.band(this.source, isNode(here.hit) ? here.hit : here)
    } else if (this.state.mode == "node") {
      const free = !isNode(here.hit) && this.camera.covers(...here.pixels)
      this.stage.fill("band_ends", free && this.state.snap ? [this.snapped(here)] : [])
    }
    this.hint(here)
  }

  up(event) {
    const {press} = this
    if (!press || !event.isPrimary) return
    this.press = null
    const here = this.locate(event)
    if (press.drag) press.drag.end?.(here)
    else if (press.clicks) this.click(press.start)
    this.hint(here)
  }

  key(event) {
    if (event.key != "Escape" || !(this.source || this.press)) return
    event.stopPropagation() // This Escape is used up: the page keeps its mode and its selection.
    this.cancel()
  }

  cancel() {
    this.press?.drag?.cancel?.()
    this.press = this.source = null
    this.band()
    this.stage.fill("region", [])
  }

  // ---- What a press means

  dragKind({hit, additive}) {
    const {mode, movable} = this.state
    const steer = this.stage.state.angles ? "turn" : "pan"
    if (CROSSHAIRS.includes(mode)) return mode
    if (mode == "select" && additive) return "box"
    if (!isNode(hit) || mode == "pick") return steer
    return mode == "link" ? "link" : movable ? "node" : steer
  }

  click({x, y, hit, additive}) {
    const {mode, snap} = this.state
    // An undo may have taken the source away.
    if (this.source && !this.stage.sources.nodes.data.node?.includes(this.source.node)) this.cancel()
    if (mode == "link" && (this.source || isNode(hit))) {
      if (this.source) return this.connect(this.source, hit)
      this.source = hit
      return this.band(hit, hit)
    }
    if (mode == "node" && snap && !isNode(hit)) {
      // A node that is already at the grid point is hit, rather than covered by a new one.
      const point = this.snapped({x, y})
      const there = this.stage.pick(...this.camera.toPixels(point.x, point.y))
      if (isNode(there)) hit = there
    }
    const {node, link, shift} = hit ?? {}
    this.send("click", {x, y, node, link, shift, additive, snap: mode == "node" ? snap : 0})
  }

  connect(source, sink) {
    this.cancel()
    if (!isNode(sink)) return
    const shift = sink.shift.map((step, axis) => step - source.shift[axis])
    this.send("connect", {source: source.node, sink: sink.node, shift})
  }

  // ---- Feedback

  hint(here) {
    const {mode} = this.state
    const kind = this.press?.drag ? this.press.kind : this.dragKind(here)
    let cursor = CURSORS[kind]
    if (mode == "lead" && isNode(here.hit)) cursor = "pointer"
    if (this.press?.drag) cursor ??= "grabbing"
    else if (mode == "node" && !isNode(here.hit)) cursor = "copy"
    else if (mode == "link") cursor ??= this.source ? "crosshair" : "grab"
    else cursor ??= here.hit ? "pointer" : "grab"
    const onKey = !this.press && !this.camera.covers(...here.pixels)
    this.stage.plot.canvas_view.events_el.style.cursor = onKey ? "default" : cursor
  }

  // Draws the rubber band; without arguments, removes it.
  band(from, to) {
    const {stage} = this
    const line = from && (from.x != to.x || from.y != to.y)
    const angle = line && Math.atan2(to.y - from.y, to.x - from.x)
    stage.fill("band", line ? [{x0: from.x, y0: from.y, x1: to.x, y1: to.y}] : [])
    stage.fill("band_arrow", line ? [{x: (from.x + to.x) / 2, y: (from.y + to.y) / 2, angle}] : [])
    stage.fill("band_ends", [from, to].filter(isNode))
  }

  drawGrid() {
    const lines = []
    if (this.state.snap && this.camera.scale) {
      const [left, bottom, right, top] = this.camera.box
      const corners = [left, right].flatMap((x) => [bottom, top].map((y) => this.toLattice(x, y)))
      const range = (axis) => [Math.min, Math.max].map((end) => end(...corners.map((corner) => corner[axis])))
      for (const axis of [0, 1]) {
        const spacing = this.state.snap / Math.hypot(this.toLattice(1, 0, [0, 0])[axis], this.toLattice(0, 1, [0, 0])[axis])
        const doublings = Math.ceil(Math.log2(GRID_PIXELS / (spacing * this.camera.scale)))
        const step = this.state.snap * 2 ** Math.max(0, doublings)
        const [low, high] = range(axis)
        for (let i = Math.ceil(low / step); i * step <= high; i++) {
          const [from, to] = range(1 - axis).map((end) =>
            axis ? this.fromLattice(end, i * step) : this.fromLattice(i * step, end))
          lines.push({x0: from.x, y0: from.y, x1: to.x, y1: to.y})
        }
      }
    }
    this.stage.fill("grid", lines)
  }
}

function regionDrag(pointer, start, outlineTo) {
  return {
    move: (here) => pointer.stage.fill("region", outlineTo(here)),
    end(here) {
      const polygon = outlineTo(here).map(({x, y}) => [x, y])
      pointer.cancel()
      if (polygon.length > 2) pointer.send("region", {polygon, additive: start.additive})
    },
  }
}

// Each takes the place of the press, and returns what to do on move, end and cancel.
const DRAGS = {
  none: () => ({}),

  pan({camera}, start) {
    let last = start.pixels
    return {
      move({pixels}) {
        camera.pan(pixels[0] - last[0], pixels[1] - last[1])
        last = pixels
      },
    }
  },

  // The server projects, and is asked again only when it has heard the last request.
  turn(pointer, start) {
    const [turn, tilt] = pointer.stage.state.angles
    const end = ({pixels}) => {
      const [dx, dy] = pixels.map((pixel, axis) => DEGREES_PER_PIXEL * (pixel - start.pixels[axis]))
      pointer.send("turn", {turn: turn - dx, tilt: tilt + dy})
    }
    return {move: (here) => pointer.number > pointer.state.heard || end(here), end}
  },

  box: (pointer, start) =>
    regionDrag(pointer, start, ({x, y}) => [start, {x, y: start.y}, {x, y}, {x: start.x, y}]),

  circle: (pointer, start) =>
    regionDrag(pointer, start, ({x, y}) => {
      const radius = Math.hypot(x - start.x, y - start.y)
      return Array.from({length: CIRCLE_CORNERS}, (_, i) => {
        const angle = (2 * Math.PI * i) / CIRCLE_CORNERS
        return {x: start.x + radius * Math.cos(angle), y: start.y + radius * Math.sin(angle)}
      })
    }),

  lasso(pointer, start) {
    const path = [start]
    return regionDrag(pointer, start, (here) => {
      const [x, y] = path.at(-1).pixels
      if (Math.hypot(here.pixels[0] - x, here.pixels[1] - y) >= LASSO_PIXELS) path.push(here)
      return path
    })
  },

  node(pointer, start) {
    const {stage} = pointer
    const {node} = start.hit
    const drag = new NodeDrag(stage, node)
    const {data} = stage.sources.nodes
    const row = data.node.indexOf(node)
    const home = row < 0 ? start.hit : {x: data.x[row], y: data.y[row]} // A copy may be held.
    const follow = ({x, y}) => {
      const to = pointer.snapped({x: home.x + x - start.x, y: home.y + y - start.y})
      drag.moveBy(to.x - home.x, to.y - home.y)
    }
    pointer.band()
    return {
      move: follow,
      cancel: () => drag.moveBy(0, 0),
      end(here) {
        follow(here)
        const [dx, dy] = [here.x - start.x, here.y - start.y]
        pointer.send("move", {node, dx, dy, group: drag.group, snap: pointer.state.snap})
      },
    }
  },

  link(pointer, start) {
    const stayed = ({hit}) => isNode(hit) && hit.x == start.hit.x && hit.y == start.hit.y
    return {
      move: (here) => pointer.band(start.hit, isNode(here.hit) ? here.hit : here),
      // A click that slipped a little is still a click.
      end: (here) => (stayed(here) ? pointer.click(start) : pointer.connect(start.hit, here.hit)),
    }
  },

  lead(pointer, start) {
    const end = (place) => (isNode(place.hit) ? place.hit : pointer.snapped(place))
    return {
      move: (here) => pointer.band(end(start), end(here)),
      end(here) {
        pointer.cancel()
        const incoming = isNode(here.hit)
        if (incoming == isNode(start.hit)) return
        const [{hit}, free] = incoming ? [here, start] : [start, here]
        // At a copy, the free end keeps its place relative to the node.
        const {data} = pointer.stage.sources.nodes
        const row = hit.shift.some(Boolean) ? data.node.indexOf(hit.node) : -1
        const [dx, dy] = row < 0 ? [0, 0] : [data.x[row] - hit.x, data.y[row] - hit.y]
        const {snap} = pointer.state
        pointer.send("attach", {node: hit.node, x: free.x + dx, y: free.y + dy, incoming, snap})
      },
    }
  },
}

// Either this script or the figure's may run first.
figure.onStage = (stage) => (stage.pointer ??= new Pointer(stage))
if (figure.stage) figure.onStage(figure.stage)
