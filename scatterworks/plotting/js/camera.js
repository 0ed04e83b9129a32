// The view: equal scales on both axes at any size of the pane. A box is [left, bottom, right, top].

const MARGIN = 24 // Pixels round a fitted drawing.
const READABLE = 30 // Pixels per link, below which a place in focus is brought closer.
const CLOSEST = 20_000 // The limits of the zoom: pixels per link, and across the whole drawing.
const FARTHEST = 20

class Camera {
  constructor(plot) {
    this.plot = plot
    this.steered = false // Whether the user has zoomed or panned since the last fit.
    this.scale = NaN // Pixels per unit.
    this.inset = 0 // The height of the key.
    this.measure()
  }

  get box() {
    const {x_range: x, y_range: y} = this.plot.model
    return [x.start, y.start, x.end, y.end]
  }

  // Returns whether the size of the frame has changed.
  measure() {
    const {width, height} = this.plot.frame.bbox
    const changed = width != this.width || height != this.height
    Object.assign(this, {width, height})
    return changed
  }

  // Pixels count from the top left corner of the frame.
  toPixels(x, y) {
    return [(x - this.left) * this.scale, (this.top - y) * this.scale]
  }

  toData(px, py) {
    return [this.left + px / this.scale, this.top - py / this.scale]
  }

  pixelsOf(event) {
    const page = this.plot.el.getBoundingClientRect()
    const frame = this.plot.frame.bbox
    return [event.clientX - page.left - frame.left, event.clientY - page.top - frame.top]
  }

  covers(px, py) {
    return px >= 0 && py >= 0 && px <= this.width && py <= this.height - this.inset
  }

  look(left, top, scale) {
    if (!isFinite(left + top) || !(scale > 0 && scale < Infinity)) return
    Object.assign(this, {left, top, scale})
    const {x_range, y_range} = this.plot.model
    x_range.setv({start: left, end: left + this.width / scale})
    y_range.setv({start: top - this.height / scale, end: top})
    this.known = this.box
  }

  // `extra` holds further pixels to leave free, on each side of the box.
  fit([left, bottom, right, top], extra = [0, 0, 0, 0], margin = Math.min(MARGIN, this.height / 20, this.width / 20)) {
    const [l, b, r, t] = extra.map((pixels) => pixels + margin)
    const width = Math.max(this.width - l - r, this.width / 3)
    const height = Math.max(this.height - this.inset - t - b, this.height / 3)
    const scale = Math.min(width / (right - left), height / (top - bottom))
    const x = (left + right) / 2 - (this.width + l - r) / 2 / scale
    const y = (bottom + top) / 2 + (this.height - this.inset + t - b) / 2 / scale
    this.look(x, y, scale)
  }

  // Takes over ranges that a tool has set, and evens out their scales.
  follow({bounds, spacing}) {
    const box = this.box
    if (this.known?.every((edge, i) => edge == box[i])) return
    const [left, bottom, right, top] = box
    const scale = Math.min(this.width / (right - left), this.height / (top - bottom))
    const size = Math.max(bounds[2] - bounds[0], bounds[3] - bounds[1])
    const tooClose = scale > 1.01 * this.scale && scale * spacing > CLOSEST
    const tooFar = scale < 0.99 * this.scale && scale * size < FARTHEST
    if (tooClose || tooFar) return this.look(this.left, this.top, this.scale)
    this.steered = true
    this.look((left + right - this.width / scale) / 2, (bottom + top + this.height / scale) / 2, scale)
  }

  pan(dx, dy) {
    this.steered = true
    this.look(this.left - dx / this.scale, this.top + dy / this.scale, this.scale)
  }

  focus([left, bottom, right, top], spacing) {
    const seen = this.covers(...this.toPixels(left, top)) && this.covers(...this.toPixels(right, bottom))
    if (seen && this.scale * spacing >= READABLE) return
    const around = 4 * spacing
    const before = this.scale
    this.fit([left - around, bottom - around, right + around, top + around])
    if (seen && this.scale < before) this.fit([left, bottom, right, top])
    this.steered = true
  }
}
