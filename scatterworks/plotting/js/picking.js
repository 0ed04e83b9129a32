// What lies under the pointer, judged in pixels against the curves as they are drawn.

const CURVE_COLUMNS = ["x0", "y0", "cx0", "cy0", "cx1", "cy1", "x1", "y1"]
const LINK_REACH = 7 // Pixels.
const PIECES = 24

function pointOnCurve(data, row, t) {
  const s = 1 - t
  const [a, b, c, d] = [s * s * s, 3 * s * s * t, 3 * s * t * t, t * t * t]
  return [
    a * data.x0[row] + b * data.cx0[row] + c * data.cx1[row] + d * data.x1[row],
    a * data.y0[row] + b * data.cy0[row] + c * data.cy1[row] + d * data.y1[row],
  ]
}

function distanceToSegment(x, y, [x0, y0], [x1, y1]) {
  const [dx, dy] = [x1 - x0, y1 - y0]
  const t = Math.max(0, Math.min(1, ((x - x0) * dx + (y - y0) * dy) / (dx * dx + dy * dy) || 0))
  return Math.hypot(x0 + t * dx - x, y0 + t * dy - y)
}

function distanceToCurve(data, row, x, y) {
  let nearest = Infinity
  let start = pointOnCurve(data, row, 0)
  for (let piece = 1; piece <= PIECES; piece++) {
    const end = pointOnCurve(data, row, piece / PIECES)
    nearest = Math.min(nearest, distanceToSegment(x, y, start, end))
    start = end
  }
  return nearest
}

function nearestNode(stage, x, y) {
  let reach = Math.max(stage.size.node / 2 + 3, Math.min(8, stage.room / 4)) / stage.camera.scale
  let hit = null
  for (const table of ["nodes", "ghosts"]) {
    const {data} = stage.sources[table]
    for (let row = 0; row < data.x.length; row++) {
      if (Math.abs(data.x[row] - x) >= reach) continue
      const distance = Math.hypot(data.x[row] - x, data.y[row] - y)
      if (distance >= reach) continue
      reach = distance
      const shift = Array.from({length: stage.state.dim}, (_, axis) => data[`shift${axis}`]?.[row] ?? 0)
      hit = {node: data.node[row], shift, x: data.x[row], y: data.y[row]}
    }
  }
  return hit
}

function nearestLink(stage, x, y) {
  let reach = LINK_REACH / stage.camera.scale
  let hit = null
  for (const table of ["links", "arrivals"]) {
    const {data} = stage.sources[table]
    const {x0, y0, cx0, cy0, cx1, cy1, x1, y1} = data
    for (let row = 0; row < x0.length; row++) {
      if (x + reach < Math.min(x0[row], cx0[row], cx1[row], x1[row])) continue
      if (x - reach > Math.max(x0[row], cx0[row], cx1[row], x1[row])) continue
      if (y + reach < Math.min(y0[row], cy0[row], cy1[row], y1[row])) continue
      if (y - reach > Math.max(y0[row], cy0[row], cy1[row], y1[row])) continue
      const distance = distanceToCurve(data, row, x, y)
      if (distance >= reach) continue
      reach = distance
      const curve = Object.fromEntries(CURVE_COLUMNS.map((name) => [name, data[name][row]]))
      hit = {link: data.link[row], curve}
    }
  }
  return hit
}
