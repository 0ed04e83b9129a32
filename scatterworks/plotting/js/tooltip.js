// The labels of what is under the pointer. They enter the page as text nodes, never as markup.

const TOOLTIP_STYLE = `
  position: absolute; z-index: 10; pointer-events: none; display: none; box-sizing: border-box;
  max-width: calc(100% - 8px); max-height: calc(100% - 8px); overflow: hidden; padding: 7px 10px;
  border: 1px solid var(--edge, #dbe2ec); border-radius: 7px; box-shadow: 0 3px 12px #1e293b26;
  background: var(--page, white); color: var(--ink, ${theme.ink}); font: 12.5px/1.45 ${theme.font}; width: max-content;
  grid-template-columns: auto auto; column-gap: 12px; overflow-wrap: anywhere`

function valueText(value, {texts}) {
  if (texts) return texts[value] ?? "–"
  if (Number.isNaN(value)) return "–"
  return String(Number.isInteger(value) ? value : Number(value.toPrecision(6)))
}

// Returns the title, and a pair [name, value] for each label.
function describe({sources, state}, hit) {
  if (hit.stub) {
    const effect = hit.stub == "input" ? "nothing comes in here" : "a wave that leaves here is lost"
    return [`Open ${hit.stub} of node ${hit.node}`, [["cause", "its link was cut away"], ["effect", effect]]]
  }
  const kind = "node" in hit ? "node" : "link"
  // A link may be drawn only where it arrives in a layer.
  const table = kind == "node" ? "nodes" : sources.links.data.link.includes(hit.link) ? "links" : "arrivals"
  const {data} = sources[table]
  const row = data[kind].indexOf(hit[kind])
  const channels = data.channels?.[row] ?? 1
  // Where the channels of a link differ, the first and the last stand for them.
  const both = (field, i) => {
    const first = valueText(data[`label${i}`][row], field)
    const last = channels > 1 ? valueText(data[`last${i}`][row], state.fields[`last ${table}`][i]) : first
    return first == last ? first : `${first}${channels > 2 ? " … " : ", "}${last}`
  }
  const pairs = state.fields[table].flatMap((field, i) => {
    return i && data[`label${i}`]?.[row] !== undefined ? [[field.name, both(field, i)]] : [] // 0 is the id.
  })
  if (hit.shift?.some(Boolean)) pairs.unshift(["copy in cell", `(${hit.shift.join(", ")})`])
  const wraps = sources.arrivals.data.link.some((link, i) => link === hit.link && sources.arrivals.data.wraps[i])
  if (wraps) pairs.push(["drawn", "in two pieces: it wraps round"])
  const leads = sources.lead_links.data
  leads.link.forEach((link, i) => {
    if (link !== hit.link) return
    pairs.push([leads.incoming[i] ? "in from" : "out to", sources.lead_names.data.text[leads.lead[i]]])
  })
  if (channels > 1) return [`Links ${both({}, 0)}: ${channels} channels`, pairs]
  return [`${kind == "node" ? "Node" : "Link"} ${hit[kind]}`, pairs]
}

class Tooltip {
  constructor(stage) {
    this.stage = stage
    this.silent = false // Set while the user draws: the halo alone then shows what is hit.
    this.element = document.createElement("div")
    this.element.style.cssText = TOOLTIP_STYLE
    this.element.setAttribute("role", "tooltip")
    const {el} = stage.plot
    el.addEventListener("pointermove", (event) => (event.buttons ? this.hide() : this.follow(event)))
    for (const type of ["pointerleave", "pointerdown", "wheel"]) {
      el.addEventListener(type, () => this.hide(), {capture: true, passive: true})
    }
  }

  highlight(hit) {
    const key = JSON.stringify(hit)
    if (key == (this.highlighted ?? "null")) return
    this.highlighted = key
    this.stage.fill("hover_nodes", hit && "node" in hit ? [hit] : [])
    // A link that wraps round lights up in both of its pieces.
    const pieces = ["links", "arrivals"].flatMap((table) => {
      const {data} = this.stage.sources[table]
      const row = hit && "link" in hit ? data.link.indexOf(hit.link) : -1
      return row < 0 ? [] : [Object.fromEntries(CURVE_COLUMNS.map((name) => [name, data[name][row]]))]
    })
    this.stage.fill("hover_links", hit?.stub ? [hit.curve] : pieces)
  }

  hide() {
    this.element.style.display = "none"
    this.highlight(null)
  }

  follow(event) {
    const {stage, element} = this
    const hit = stage.pick(...stage.camera.pixelsOf(event))
    if (!hit) return this.hide()
    this.highlight(hit)
    if (this.silent) return
    const cell = (textContent, style) =>
      Object.assign(document.createElement("span"), {textContent, style})
    const [title, pairs] = describe(stage, hit)
    element.replaceChildren(
      cell(title, "grid-column: span 2; font-weight: 600"),
      ...pairs.flatMap(([name, value]) => [cell(name, "color: var(--soft, #64748b)"), cell(value, "")]),
    )
    if (!element.isConnected) stage.plot.shadow_el.append(element)
    element.style.display = "grid"
    const pane = stage.plot.el.getBoundingClientRect()
    const beside = (pointer, size, room) => {
      const start = pointer + 16 + size <= room - 4 ? pointer + 16 : pointer - 16 - size
      return `${Math.max(4, start)}px`
    }
    element.style.left = beside(event.clientX - pane.left, element.offsetWidth, pane.width)
    element.style.top = beside(event.clientY - pane.top, element.offsetHeight, pane.height)
  }
}
