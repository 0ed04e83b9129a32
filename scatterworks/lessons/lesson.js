// Shows the frame that the sliders point at. See frames.py for what a frame is.

const FRAME_MS = 160
const {Bokeh} = window

const find = (id) => document.getElementById(id)
const make = (tag, className, ...children) => {
  const node = Object.assign(document.createElement(tag), {className})
  node.append(...children)
  return node
}
const mapped = (object, change) => Object.fromEntries(Object.entries(object).map(([k, v]) => [k, change(v, k)]))

document.querySelectorAll(".formula").forEach(window.drawFormula)

const letters = atob(find("frames").textContent)
const bytes = new Uint8Array(letters.length).map((_, n) => letters.charCodeAt(n))
const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"))
const texts = (await new Response(stream).text()).split("\n")
const read = (number) => JSON.parse(texts.at(number))
const frames = read(-1)

const setup = JSON.parse(find("setup").textContent)
const item = {docid: "lesson", roots: setup.places, root_ids: Object.keys(setup.places)}
await Bokeh.embed.embed_items({lesson: setup.document}, [item])
const [page] = Bokeh.documents
const network = page.get_model_by_name("network")
while (!network.listening) await new Promise(requestAnimationFrame)

// Bokeh decodes the arrays in a message.
const deliver = (msg_type, msg_data) => page.apply_json_patch({events: [{kind: "MessageSent", msg_type, msg_data}]})
const first = new Map() // For each part of the chart, the settings that frames have replaced.
const partOf = (number) => page.get_model_by_id(setup.parts[number])
page.on_message("data", ([number, data]) => partOf(number).setv({data}, {check_eq: false}))
page.on_message("settings", ([number, settings]) => {
  const part = partOf(number)
  first.set(part, {...mapped(settings, (_, name) => part[name]), ...first.get(part)})
  part.setv({...first.get(part), ...settings})
})

const row = (cells) => make("tr", "", ...cells.map((cell) => make("td", "", cell)))
const line = ([style, content]) => (style == "table" ? make("table", "", ...content.map(row)) : make("p", style, content))

function write({status, readout}) {
  find("status").textContent = status
  find("readout").replaceChildren(...readout.map(line))
}

const sliders = [...document.querySelectorAll("input")]
let shown = {}
function show() {
  const frame = read(frames[sliders.reduce((n, {max, value}) => n * (Number(max) + 1) + Number(value), 0)])
  const tables = {}
  for (const name of Object.keys({...shown, ...frame})) {
    if (frame[name] == shown[name]) continue
    const [kind, which] = name.split(" ")
    const table = name in frame ? mapped(read(frame[name]), read) : {}
    if (kind == "network") tables[which] = table
    else if (kind == "words") write(table)
    else deliver(kind, [which, table])
  }
  deliver(`parcel ${network.id}`, {tables, pools: {}})
  shown = frame
  for (const slider of sliders) {
    const text = JSON.parse(slider.dataset.texts)[slider.value]
    slider.nextElementSibling.textContent = text
    slider.setAttribute("aria-valuetext", text)
  }
}

for (const slider of sliders) {
  const button = slider.parentElement.querySelector("button")
  let [timer, step] = [null, 1]
  const advance = () => {
    step = slider.value == slider.max ? -1 : slider.value == 0 ? 1 : step
    slider.stepUp(step)
    show()
    play(true)
  }
  const play = (on) => {
    clearTimeout(timer)
    timer = on && setTimeout(advance, FRAME_MS)
    button.setAttribute("aria-pressed", on)
  }
  button.addEventListener("click", () => play(!timer))
  slider.addEventListener("input", () => {
    play(false)
    show()
  })
}
show()
document.dispatchEvent(new Event("patched")) // For touch.js.
document.body.dataset.ready = true
