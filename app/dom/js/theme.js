// The dark theme of the figures. The server knows only light colours, so that a theme costs it
// nothing and exports stay light. Here each is exchanged as a figure paints it.

const dark = matchMedia("(prefers-color-scheme: dark)")
const context = CanvasRenderingContext2D.prototype
const channels = (hex) => [1, 3, 5].map((at) => parseInt(hex.slice(at, at + 2), 16))
const mix = (a, b, share) => a.map((value, i) => value + share * (b[i] - value))
const minus = (a, b) => a.map((value, i) => value - b[i])
const dot = (a, b) => a.reduce((sum, value, i) => sum + value * b[i], 0)

const BRIGHTEST = [244, 247, 252]
// The one scale whose bright end means "more" on any page, and which is therefore not turned round.
const KEPT = document.querySelector("meta[name=sequential]").content.split(" ").map(channels)
let page

function distanceToKept(color) {
  const distances = KEPT.slice(1).map((end, i) => {
    const [along, to] = [minus(end, KEPT[i]), minus(color, KEPT[i])]
    const share = Math.max(0, Math.min(1, dot(along, to) / dot(along, along)))
    return Math.hypot(...minus(color, mix(KEPT[i], end, share)))
  })
  return Math.min(...distances)
}

// White becomes the page and black becomes bright. Hues stay, and the stronger a colour, the less it moves.
function turned(color) {
  page ??= channels(getComputedStyle(document.body).getPropertyValue("--page").trim())
  const [low, high] = [Math.min(...color), Math.max(...color)]
  const light = Math.min((low + high) / 2, dot(color, [0.21, 0.72, 0.07]))
  const grey = mix(BRIGHTEST, page, light / 255)
  const moved = color.map((value, i) => value + (1 - (high - low) / 510) * (grey[i] - light))
  const kept = Math.max(0, Math.min(1, (14 - distanceToKept(color)) / 10))
  return mix(moved, mix(color, BRIGHTEST, 0.14), kept)
}

function remembered(work, known = new Map()) {
  return (key) => known.get(key) ?? known.set(key, work(key)).get(key)
}

const inFigure = remembered((canvas) => {
  let node = canvas
  while (node.getRootNode().host) node = node.getRootNode().host
  return node.closest(".plot") ? true : undefined
}, new WeakMap())
const isDark = ({canvas}) => dark.matches && inFigure(canvas)

const reader = document.createElement("canvas").getContext("2d")
const turnedText = remembered((text) => {
  reader.fillStyle = text // It comes back as #rrggbb or as rgba(…).
  const plain = reader.fillStyle
  const [r, g, b, alpha = 1] = plain[0] == "#" ? channels(plain) : plain.match(/[\d.]+/g).map(Number)
  return `rgb(${turned([r, g, b]).map(Math.round).join(" ")} / ${alpha})`
})

// Colour bars, and the shading of a large network.
const turnedPixel = remembered((rgb) => turned([rgb >> 16, (rgb >> 8) & 255, rgb & 255]))
const images = new WeakMap()
const turnedImage = remembered((source) => {
  const {width, height} = source
  const image = source.getContext("2d").getImageData(0, 0, width, height)
  const {data} = image
  for (let i = 0; i < data.length; i += 4) {
    data.set(turnedPixel(((data[i] << 16) | (data[i + 1] << 8) | data[i + 2]) | 0x010101), i)
  }
  const copy = Object.assign(document.createElement("canvas"), {width, height})
  copy.getContext("2d").putImageData(image, 0, 0)
  return copy
}, images)

for (const name of ["fillStyle", "strokeStyle"]) {
  const {get, set} = Object.getOwnPropertyDescriptor(context, name)
  Object.defineProperty(context, name, {
    get,
    set(color) {
      set.call(this, typeof color == "string" && isDark(this) ? turnedText(color) : color)
    },
  })
}

const {drawImage, putImageData} = context
context.drawImage = function (source, ...place) {
  const turn = source instanceof HTMLCanvasElement && source.width * source.height && isDark(this)
  drawImage.call(this, turn ? turnedImage(source) : source, ...place)
}
context.putImageData = function (...pixels) {
  images.delete(this.canvas) // Bokeh uses the canvas of an image again for the next.
  putImageData.apply(this, pixels)
}

dark.addEventListener("change", () => {
  for (const view of window.Bokeh?.index.all_views() ?? []) {
    view.canvas_view?.primary.clear() // A repaint alone leaves a rim of the old colour.
    view.request_repaint?.()
  }
})
