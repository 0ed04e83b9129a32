// Moves nodes in the browser during a drag, and with them every row that hangs on one.

const ARROW_AT = 0.58 // As in excerpt.py.

// Returns a function that puts one curve where its ends have gone. The curve keeps its shape.
function curveMover(data, row, sourceMoves, sinkMoves) {
  const names = [["x0", "y0"], ["cx0", "cy0"], ["cx1", "cy1"], ["x1", "y1"]]
  const was = names.map(([x, y]) => [data[x][row], data[y][row]])
  const [[x0, y0], , , [x1, y1]] = was
  const [u, v] = [x1 - x0, y1 - y0]
  // Each point in units of the chord, along it and across it; a loop has no chord.
  const square = u * u + v * v
  const shape = was.map(([x, y], i) => {
    if (!square) return [i / 3, 0]
    return [((x - x0) * u + (y - y0) * v) / square, ((y - y0) * u - (x - x0) * v) / square]
  })
  const stretch = sinkMoves - sourceMoves
  return (dx, dy) => {
    const now = was.map(([x, y], i) => {
      const [along, across] = shape[i]
      return [
        x + sourceMoves * dx + stretch * (along * dx - across * dy),
        y + sourceMoves * dy + stretch * (along * dy + across * dx),
      ]
    })
    names.forEach(([x, y], i) => ([data[x][row], data[y][row]] = now[i]))
    const [t, s] = [ARROW_AT, 1 - ARROW_AT]
    const blend = (weights) =>
      [0, 1].map((axis) => weights.reduce((sum, w, i) => sum + w * now[i][axis], 0))
    const [tx, ty] = blend([-s * s, s * s - 2 * s * t, 2 * s * t - t * t, t * t])
    ;[data.x[row], data.y[row]] = blend([s * s * s, 3 * s * s * t, 3 * s * t * t, t * t * t])
    data.angle[row] = Math.atan2(ty, tx)
  }
}

function pointMover(data, row, share) {
  const [x, y] = [data.x[row], data.y[row]]
  return (dx, dy) => {
    data.x[row] = x + share * dx
    data.y[row] = y + share * dy
  }
}

function moversOf(data, nodes) {
  const movers = []
  const [sources, sinks] = [data.source ?? data.node ?? [], data.sink ?? data.node]
  sources.forEach((source, row) => {
    const [a, b] = [Number(nodes.has(source)), Number(nodes.has(sinks[row]))]
    if (!a && !b) return
    const t = data.t?.[row] ?? 0
    movers.push(data.cx0 ? curveMover(data, row, a, b) : pointMover(data, row, (1 - t) * a + t * b))
  })
  return movers
}

class NodeDrag {
  constructor(stage, node) {
    const selected = stage.sources.selection_nodes.data.node
    this.stage = stage
    this.group = selected.includes(node)
    this.nodes = new Set(this.group ? selected : [node])
    this.tables = new Map()
  }

  moveBy(dx, dy) {
    for (const [name, {data}] of Object.entries(this.stage.sources)) {
      // The server may send a table during the drag; what it sends has not moved yet.
      const columns = [data.x, data.y, data.node, data.source, data.sink]
      if (!this.tables.get(name)?.columns.every((column, i) => column === columns[i])) {
        this.tables.set(name, {columns, movers: moversOf(data, this.nodes)})
      }
      const {movers} = this.tables.get(name)
      movers.forEach((move) => move(dx, dy))
      if (movers.length) this.stage.redraw(name)
    }
  }
}
