// The browser's side of figure.py. Whatever depends on pixels is decided here: the view, the size
// of glyphs, and the place of texts and of the key. The other scripts of the figure come first.

const {sources, watched, arrows, paths, sizes} = layers
const REPORT_PAUSE_MS = 120
const ARROW_ROOM = 13 // The pixels per link below which arrowheads would be specks.
const PATH_ROOM = 26 // And below which the paths through a node would hide in it.

function clamp(value, low, high) {
  return Math.max(low, Math.min(high, value))
}

function sizesFor(room, zoom) {
  const node = zoom * clamp(Math.min(0.36 * room, 6 + 0.11 * room), 1.6, 21)
  const line = clamp(0.55 + room / 42, 0.6, 2.4)
  const arrow = zoom * clamp(Math.min(0.42 * room, 7 + 0.075 * room), 4, 17)
  const halo = clamp(0.3 * room, 3, 12)
  return {node, line, arrow, halo, ring: node + clamp(0.3 * room, 4, 11)}
}

class Stage {
  constructor(plot) {
    Object.assign(this, {plot, sources, camera: new Camera(plot), onRefresh: new Set()})
    if (JSON.parse(sources.network_state.data.json[0]).live) {
      this.tooltip = new Tooltip(this)
      makeThrifty(plot)
    }
    const {x_range, y_range, properties} = figure
    const signals = [x_range, y_range, ...watched].map((model) => model.change)
    for (const signal of [...signals, properties.inner_width.change, properties.inner_height.change]) {
      plot.connect(signal, () => this.schedule())
    }
    this.refresh()
  }

  // One refresh serves all the changes of a moment, and comes before the next paint.
  schedule() {
    if (this.due) return
    this.due = true
    queueMicrotask(() => {
      try {
        this.refresh()
      } finally {
        this.due = false
      }
    })
  }

  refresh() {
    const {camera} = this
    const resized = camera.measure()
    if (!(camera.width > 0 && camera.height > 0)) return
    const old = this.state
    const [text] = sources.network_state.data.json
    if (this.text !== text) this.state = JSON.parse((this.text = text))
    const key = layOutKey(this.state.key, camera.width, camera.height)
    camera.inset = key.height
    this.aim(old, resized)
    this.resize()
    placeTexts(this)
    drawKey(this, key)
    this.onRefresh.forEach((listener) => listener())
    if (this.state.live) this.reportSoon()
  }

  aim(old, resized) {
    const {camera, state} = this
    const preset = !old && state.ranges?.some((edge, i) => edge != camera.box[i])
    const asked = old ? old.fits != state.fits || this.resetting : !preset
    this.resetting = false
    if (old || preset) camera.follow(state)
    if (asked) camera.steered = false
    // Only news refits the view: a dragged node or a new mark must not shift it.
    const texts = ["lead_names", "shift_texts", "node_texts"].map((table) => sources[table].data.text)
    const content = [...state.bounds, camera.inset, ...texts]
    const news = resized || content.some((part, i) => part !== this.content?.[i])
    this.content = content
    if (asked || (news && !camera.steered && !state.hold)) camera.fit(state.bounds, textMargins(this))
    else if (resized) camera.look(camera.left, camera.top, camera.scale)
    const {focus} = state
    if (focus && focus.number != old?.focus?.number && focus.fits == state.fits) {
      camera.focus(focus.box, state.spacing)
    }
  }

  // Sizes go in steps, since each change makes Bokeh index its glyphs anew.
  resize() {
    this.room = this.camera.scale * this.state.spacing // Pixels per link.
    const step = 2 ** (Math.round(3 * Math.log2(this.room)) / 3)
    this.size = sizesFor(step, this.state.zoom)
    for (const [name, pixels] of Object.entries(this.size)) {
      sizes[name].y = [0, theme.factor * pixels]
    }
    for (const renderer of arrows) renderer.setv({visible: step >= ARROW_ROOM}, {sync: false})
    paths.setv({visible: this.room >= PATH_ROOM}, {sync: false})
  }

  reportSoon() {
    const send = () => {
      const {box, steered} = this.camera
      report.tags = [JSON.stringify({box, steered, near: paths.visible, fits: this.state.fits})]
      this.timer = null
    }
    clearTimeout(this.timer)
    if (this.timer === undefined) send()
    else this.timer = setTimeout(send, REPORT_PAUSE_MS)
  }

  // Replaces the rows of a source that belongs to the browser.
  fill(table, rows) {
    const source = sources[table]
    const columns = Object.keys(source.data).map((name) => [name, rows.map((row) => row[name])])
    source.data = Object.fromEntries(columns)
  }

  // Repaints a source whose arrays were altered in place; the server does not hear of it.
  redraw(table) {
    sources[table].change.emit()
  }

  // Returns {node, shift, x, y}, {link, curve} or null. Nodes win over links. A stub counts as
  // its node, and adds its own {stub, curve}.
  pick(px, py) {
    if (!this.state || !this.camera.covers(px, py)) return null
    const [x, y] = this.camera.toData(px, py)
    return nearestNode(this, x, y) ?? this.stubAt(x, y) ?? nearestLink(this, x, y)
  }

  stubAt(x, y) {
    const {data} = sources.stubs
    let reach = Math.min(LINK_REACH, this.room / 5) / this.camera.scale
    let hit = null
    data.node.forEach((node, row) => {
      const ends = [[data.x0[row], data.y0[row]], [data.x1[row], data.y1[row]]]
      const distance = distanceToSegment(x, y, ...ends)
      if (distance >= reach) return
      reach = distance
      const [nodeX, nodeY] = ends[data.incoming[row]]
      const curve = Object.fromEntries(CURVE_COLUMNS.map((name) => [name, data[name][row]]))
      const stub = data.incoming[row] ? "input" : "output"
      hit = {node, shift: Array(this.state.dim).fill(0), x: nodeX, y: nodeY, stub, curve}
    })
    return hit
  }
}

// Takes in a parcel of channel.py's Courier.
function unpack({tables, pools}) {
  const cut = ({pool, start, n}) => {
    const {buffer, byteOffset, BYTES_PER_ELEMENT: width, constructor} = pools[pool]
    return new constructor(buffer.slice(byteOffset + start * width, byteOffset + (start + n) * width))
  }
  if (tables.nodes || tables.links) figure.stage?.tooltip.hide() // What it told of may be gone.
  for (const [table, columns] of Object.entries(tables)) {
    const source = sources[table]
    const data = Object.entries(columns).map(([name, column]) => {
      return [name, column == null ? source.data[name] : column.pool ? cut(column) : column]
    })
    source.setv({data: Object.fromEntries(data)}, {sync: false, check_eq: false})
  }
}

// A live figure comes bare (blueprint.py), and gets its layers once they have something to draw.
function receive(parcel) {
  unpack(parcel)
  if (figure.renderers.length || !sources.nodes.data.x) return
  figure.setv({renderers: layers.renderers}, {sync: false})
  start(600)
}

function start(attempts) {
  if (layers.renderers && !figure.listening) {
    figure.listening = true
    figure.document.on_message(`parcel ${figure.id}`, receive)
    report.tags = [JSON.stringify({hello: Math.random()})]
  }
  if (!figure.renderers.length) return
  const plot = cb_context.index.find_one(figure)
  if (!figure.renderers.every((renderer) => plot?.renderer_views.has(renderer))) {
    return attempts && requestAnimationFrame(() => start(attempts - 1))
  }
  if (figure.stage?.plot !== plot) {
    figure.stage = new Stage(plot)
    figure.onStage?.(figure.stage)
  } else if (cb_obj.event_name == "reset") {
    figure.stage.resetting = true
    figure.stage.schedule()
  }
}

start(600)
