// Finds room for texts. One that has none is hidden, until the user zooms in.

const GRAIN = 3 // Pixels per cell of the map of what is taken.
const [FREE, LINE, TAKEN, TEXT, OUTSIDE] = [0, 1, 2, 3, 4]
const SHORT_LINK = 70 // Pixels: a port's text no longer fits beside it.
const TURNS = [0, 4, 1, -1, 2, -2, 3, -3].map((eighths) => (eighths * Math.PI) / 4)

// In the order in which they choose. `room`: the pixels per link that a layer needs to be shown.
// `upwards`: a LabelSet, which counts its offset upwards, unlike a glyph.
// `onTop`: it may sit on its link. `always`: it is shown also where it covers something.
const MARK_TEXTS = {size: 12, bold: true, pad: 10, room: 0, onTop: true, always: true}
const TEXT_LAYERS = {
  order_texts: {...MARK_TEXTS, size: 14},
  ports_texts: {...MARK_TEXTS, room: 24, onTop: false},
  problem_texts: MARK_TEXTS,
  selection_texts: MARK_TEXTS,
  match_texts: MARK_TEXTS,
  lead_names: {size: 13, bold: true, pad: 10, room: 0, always: true},
  compass_texts: {size: 13, pad: 0, room: 0, always: true},
  node_texts: {size: 14, bold: true, pad: 0, room: 26, upwards: true},
  link_texts: {size: 14, pad: 0, room: 34, upwards: true},
  shift_texts: {size: 12, pad: 4, room: 44},
}

const ruler = document.createElement("canvas").getContext("2d")
function textWidth(text, size, bold) {
  ruler.font = `${bold ? "bold " : ""}${size}px ${theme.font}`
  return ruler.measureText(text).width
}

class Occupancy {
  constructor(width, height) {
    Object.assign(this, {width, height, stride: Math.ceil(width / GRAIN) + 1})
    this.cells = new Uint8Array(this.stride * (Math.ceil(height / GRAIN) + 1))
  }

  // Calls `visit` with each cell of the rectangle round (x, y) that reaches w and h to each side.
  each(x, y, w, h, visit) {
    const cell = (pixel, most) => Math.round(Math.max(0, Math.min(most, pixel)) / GRAIN)
    const [left, right] = [cell(x - w, this.width), cell(x + w, this.width)]
    for (let row = cell(y - h, this.height); row <= cell(y + h, this.height); row++) {
      for (let column = left; column <= right; column++) visit(row * this.stride + column)
    }
  }

  take(x, y, w, h, level) {
    if (x < -w || y < -h || x > this.width + w || y > this.height + h) return
    this.each(x, y, w, h, (cell) => (this.cells[cell] = Math.max(this.cells[cell], level)))
  }

  level(x, y, w, h) {
    if (x < w || y < h || x > this.width - w || y > this.height - h) return OUTSIDE
    let level = FREE
    this.each(x, y, w, h, (cell) => (level = Math.max(level, this.cells[cell])))
    return level
  }
}

function occupancyOf({camera, sources, size, room}) {
  const map = new Occupancy(camera.width, Math.max(0, camera.height - camera.inset))
  if (room < 20) return map
  const spots = {nodes: size.node, ghosts: size.node, breaks: size.arrow, links: 0.7 * size.arrow}
  for (const [table, diameter] of Object.entries(spots)) {
    const {x, y} = sources[table].data
    const radius = 0.4 * diameter
    x.forEach((_, row) => map.take(...camera.toPixels(x[row], y[row]), radius, radius, TAKEN))
  }
  const pieces = Math.min(80, Math.ceil(room / 5))
  for (const {data} of [sources.links, sources.arrivals]) {
    data.x.forEach((x, row) => {
      const [px, py] = camera.toPixels(x, data.y[row])
      if (px < -room || py < -room || px > map.width + room || py > map.height + room) return
      for (let piece = 1; piece < pieces; piece++) {
        map.take(...camera.toPixels(...pointOnCurve(data, row, piece / pieces)), 0, 0, LINE)
      }
    })
  }
  return map
}

// Returns the best offset in pixels, or null.
function findRoom(map, [x, y], [w, h], angle, gap, layer) {
  const offsets = TURNS.map((turn) => {
    const [cos, sin] = [Math.cos(angle + turn), Math.sin(angle + turn)]
    const reach = gap + w * Math.abs(cos) + h * Math.abs(sin)
    return [reach * cos, -reach * sin]
  })
  if (layer.onTop && map.level(x, y, w - 3, h - 3) <= LINE) return [0, 0]
  const levels = offsets.map(([dx, dy]) => map.level(x + dx, y + dy, w, h))
  const best = Math.min(...levels)
  return best <= LINE || layer.always ? offsets[levels.indexOf(best)] : null
}

// The unit vector, in pixels, from the selected node to a text; null unless one node is selected.
function awayFromNode({sources}, data, row) {
  const {x, y} = sources.selection_nodes.data
  const [dx, dy] = [data.x[row] - x[0], y[0] - data.y[row]]
  const length = Math.hypot(dx, dy)
  return x.length == 1 && length ? [dx / length, dy / length] : null
}

function placeTexts(stage) {
  const {camera, size} = stage
  let map = null
  for (const [table, layer] of Object.entries(TEXT_LAYERS)) {
    const {data} = stage.sources[table]
    let changed = false
    for (let row = 0; row < data.text.length; row++) {
      const [x, y] = camera.toPixels(data.x[row], data.y[row])
      let offset = null
      if (stage.room >= layer.room && data.text[row] && camera.covers(x, y)) {
        map ??= occupancyOf(stage)
        const width = textWidth(data.text[row], layer.size, layer.bold) + layer.pad
        const half = [width / 2, layer.size / 2 + (layer.pad ? 2 : 0)]
        const atNode = !data.t || data.t[row] == 1
        const beside = table == "lead_names" ? size.node + 6 : atNode ? size.node : 0.5 * size.arrow
        const inLine = table == "ports_texts" && stage.room < SHORT_LINK && awayFromNode(stage, data, row)
        if (inLine) offset = inLine.map((step, axis) => step * (stage.room / 4 + half[axis]))
        else offset = findRoom(map, [x, y], half, data.angle[row], beside / 2 + 4, layer)
        if (offset) map.take(x + offset[0], y + offset[1], half[0] + 1, half[1], TEXT)
      }
      const [dx, dy] = (offset ?? [NaN, NaN]).map(Math.round) // Bokeh skips a text at NaN.
      const up = layer.upwards ? -dy : dy
      changed ||= !Object.is(data.dx[row], dx) || !Object.is(data.dy[row], up)
      data.dx[row] = dx
      data.dy[row] = up
    }
    if (changed) stage.redraw(table)
  }
}

// The pixels that texts at the edge of the drawing need: [left, bottom, right, top].
function textMargins({sources, state}) {
  const margins = [0, 0, 0, 0]
  const few = sources.links.data.x.length <= 300
  for (const table of few ? ["lead_names", "shift_texts", "node_texts"] : ["lead_names"]) {
    const {x, y, text, angle} = sources[table].data
    const layer = TEXT_LAYERS[table]
    text.slice(0, 100).forEach((words, row) => {
      const width = Math.min(90, textWidth(words, layer.size, layer.bold) + layer.pad)
      const [cos, sin] = [Math.cos(angle[row]), Math.sin(angle[row])]
      const outwards = [-cos, -sin, cos, sin]
      ;[x[row], y[row], x[row], y[row]].forEach((coordinate, side) => {
        const extent = table == "lead_names" ? state.bounds[2 + (side % 2)] - state.bounds[side % 2] : 0
        if (Math.abs(coordinate - state.bounds[side]) > Math.max(0.6 * state.spacing, 0.05 * extent)) return
        const sideways = table == "lead_names" && outwards[side] > 0.7 ? width : width / 2 - 18
        margins[side] = Math.max(margins[side], side % 2 ? 16 * outwards[side] : sideways)
      })
    })
  }
  return margins
}
