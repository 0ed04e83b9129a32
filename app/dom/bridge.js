// The page's side of bridge.py: patch regions to match trees of [tag, attributes, children],
// and report what the user does with the controls in them.

const TYPING_PAUSE_MS = 200
const FRAME_MS = 90
const ADDRESS_PAUSE_MS = 350 // Safari allows 100 changes of the address in 30 s.
const ADDRESS_LATEST_MS = 2000
const LONGEST_ADDRESS = 1_900_000 // Chromium drops addresses above 2 MiB.
const TOO_LARGE = "#too-large-for-a-link"

let post // Sends a message to the server.
let sent = 0 // The number of the last message sent, and of the last one answered.
let answered = 0
let sentAt = 0
let gesture = 0 // Slider events of one gesture make one edit.
let serverBusy = true
let frameTimer
const unsettled = new Set() // Controls whose value the server has yet to confirm.

// ---- Patching

function patch(parent, trees) {
  const spare = new Map()
  for (const node of parent.childNodes) {
    if (!spare.has(node.identity)) spare.set(node.identity, [])
    spare.get(node.identity).push(node)
  }
  const nodes = trees.map((tree) => {
    const isText = typeof tree == "string"
    const identity = isText ? "" : [tree[0], tree[1].key, tree[1]["data-id"], tree[1].type].join()
    const node =
      spare.get(identity)?.shift() ??
      (isText ? document.createTextNode("") : document.createElement(tree[0]))
    node.identity = identity
    if (!isText) update(node, tree)
    else if (node.data != tree) node.data = tree
    return node
  })
  // Removing first spares the rest a move, which would take the focus away.
  for (const unused of spare.values()) unused.forEach((node) => node.remove())
  nodes.forEach((node, index) => {
    if (parent.childNodes[index] !== node) parent.insertBefore(node, parent.childNodes[index] ?? null)
  })
}

function update(node, [tag, attributes, children]) {
  const old = node.wanted ?? {}
  node.wanted = attributes
  for (const name in old) if (!(name in attributes)) node.removeAttribute(name)
  for (const [name, value] of Object.entries(attributes)) {
    if (value === old[name] || name == "key") continue
    node.setAttribute(name, value === true ? "" : value)
    if (name == "data-reveal") requestAnimationFrame(() => reveal(node))
    if (name == "data-focus" && !matchMedia("(pointer: coarse)").matches) queueMicrotask(() => node.querySelector("[type=text]")?.focus())
    if (name == "data-tex") typeset(node, value)
  }
  if (!("data-tex" in attributes)) patch(node, children)
  if (["input", "select", "textarea"].includes(tag)) settle(node)
}

// Only a form may move the whole page, since a tap on the network must leave it under the finger.
function reveal(node) {
  const place = [scrollX, scrollY]
  if (node.matches(".step.form")) scrollTo(0, 0) // From the top, so that the network stays in view.
  node.scrollIntoView({block: "nearest"})
  if (!node.matches("[role=form]")) scrollTo(...place)
}

// The server's value wins, except while the user is ahead of it.
function settle(control) {
  if (control.typing || control.waiting || control.held || control.number > answered) return
  unsettled.delete(control)
  const {value, checked, type} = control.wanted
  if (type == "checkbox") control.checked = Boolean(checked)
  else if (value !== undefined && control.value !== String(value)) control.value = value
}

let mathJax
async function typeset(node, tex) {
  // Bokeh ships MathJax, which draws with paths and so needs no font from the internet.
  mathJax ??= new Promise((resolve) => {
    const script = document.createElement("script")
    const bokeh = document.querySelector("script[src*='/bokeh.min.js'], script[src*='/bokeh.js']")
    script.src = bokeh.src.replace(/\/bokeh(\.min)?\.js.*/, "/bokeh-mathjax.min.js")
    script.onload = () => resolve(Bokeh.require("models/text/mathjax/index"))
    document.head.append(script)
  })
  if (node.matches("span.formula")) {
    node.textContent = tex
    return mathJax.then(() => window.drawFormula(node))
  }
  const formula = (await mathJax).tex2svg(tex, {display: true}).querySelector("svg")
  formula.setAttribute("aria-hidden", true) // Its box has the text.
  if (node.wanted["data-tex"] === tex) node.replaceChildren(formula)
}

// ---- Events

function send(message) {
  const detail = {...message, number: ++sent}
  document.dispatchEvent(new CustomEvent("sending", {detail}))
  post(detail)
  sentAt = performance.now()
  showBusy()
}

function showBusy() {
  const waiting = [...unsettled].some((control) => control.waiting)
  document.body.dataset.busy = serverBusy || answered < sent || waiting
}

function report(control, value = control.value) {
  clearTimeout(control.timer)
  control.typing = control.waiting = false
  send({id: control.dataset.id, value, gesture: control.type == "range" ? gesture : null})
  control.number = sent
  if (control.matches("input, select, textarea")) unsettled.add(control)
}

async function reportFiles(picker) {
  const files = [...picker.files]
  picker.value = ""
  closeMenus()
  // An oversized message would end the connection, so then only the sizes are sent.
  const fit = files.reduce((sum, file) => sum + file.size, 0) <= Number(picker.dataset.mostBytes)
  const read = (file) =>
    new Promise((resolve) => {
      const reader = new FileReader()
      reader.onloadend = () => resolve(reader.result?.split(",")[1] ?? "")
      reader.readAsDataURL(file)
    })
  const described = files.map(async (file) => ({name: file.name, size: file.size, data: fit && (await read(file))}))
  if (files.length) report(picker, await Promise.all(described))
}

function onInput({target: control}) {
  if (!control.dataset?.id) return
  if (control.type == "range") {
    // One value is under way at a time; the newest follows the answer.
    if (control.number > answered) control.waiting = true
    else report(control)
  } else if (["text", "textarea"].includes(control.type)) {
    control.typing = true
    if ("live" in control.dataset) {
      clearTimeout(control.timer)
      control.timer = setTimeout(() => report(control), TYPING_PAUSE_MS)
      control.waiting = true
      unsettled.add(control)
      showBusy()
    }
  }
}

function onChange({target: control}) {
  if (!control.dataset?.id) return
  if (control.type == "file") reportFiles(control)
  else if (control.type == "checkbox") report(control, control.checked)
  else if (control.tagName == "SELECT" || (control.type == "text" && control.typing)) report(control)
}

function onClick(event) {
  const {target} = event
  if (!(target instanceof Element)) return
  const control = target.closest("[data-id], input, select, label")
  const action = target.closest("[data-action]")
  if (action) ACTIONS[action.dataset.action](action)
  else if (control?.dataset.id && !control.matches("input, select, textarea")) {
    report(control, event.shiftKey || event.ctrlKey || event.metaKey)
  }
  // The drawing changes its tool at once, or a quick click would be read with the old one.
  const mode = control?.dataset.mode
  if (mode) Bokeh.documents[0].get_model_by_name("network").stage?.pointer?.use(mode)
  if (target.closest("button.item")) closeMenus()
}

function onPointerDown({target}) {
  closeMenus(target)
  if (target.type == "range") {
    gesture++
    target.held = true
    const release = () => (target.held = false)
    for (const name of ["pointerup", "pointercancel"]) addEventListener(name, release, {once: true})
  }
  // The plots take no focus, so a field would otherwise keep the keys meant for the drawing.
  if (target.closest?.(".plot")) document.activeElement?.blur()
}

function closeMenus(except) {
  for (const menu of document.querySelectorAll("details.menu[open]")) {
    if (!except || !menu.contains(except)) menu.open = false
  }
}

function onKey(event) {
  const {target} = event
  const inText = ["text", "textarea"].includes(target.type)
  if (target.type == "range" && !event.repeat) gesture++
  if (target.type == "text" && event.key == "Enter") {
    if (target.typing) report(target)
    target.closest("[role=form]")?.querySelector(".primary")?.click()
    return
  }
  if (event.key == "Escape") {
    if (document.querySelector("details.menu[open]")) return closeMenus()
    if (inText && !("live" in target.dataset)) {
      target.typing = false
      settle(target)
      return send({note: "dismiss"})
    }
  }
  const control = event.ctrlKey || event.metaKey
  if (event.key == "F5" || (control && /^[rl]$/i.test(event.key))) writeAddress(0)
  const plain = !control && event.key != "Escape"
  const saving = control && event.key == "s"
  if (saving && target.typing) report(target)
  // A field that is being written in keeps its own undo.
  if (event.altKey || (inText && (plain || (control && !saving && (target.typing || "live" in target.dataset))))) return
  if (target.role == "tab" && event.key.startsWith("Arrow")) {
    const next = /Left|Up/.test(event.key) ? target.previousElementSibling : target.nextElementSibling
    next?.focus()
    return next?.click()
  }
  if (plain && target.tagName == "SELECT") return
  if (event.key == "Enter" && target.matches("button, summary, a")) return
  const key = event.key?.length == 1 ? event.key.toUpperCase() : event.key
  const chord = `${control ? "Control+" : ""}${event.shiftKey ? "Shift+" : ""}${key}`
  const scope = document.querySelector("[role=dialog]") ?? document
  for (const button of scope.querySelectorAll("[aria-keyshortcuts]")) {
    if (button.offsetParent && button.getAttribute("aria-keyshortcuts").split(" ").includes(chord)) {
      event.preventDefault()
      return button.click()
    }
  }
}

// ---- What only the browser can do

const ACTIONS = {
  share() {
    const box = document.querySelector("#share-link")
    box.select()
    // The clipboard API needs HTTPS or localhost.
    const copied = () => send({note: "copied"})
    if (navigator.clipboard) navigator.clipboard.writeText(box.value).then(copied, () => {})
    else if (document.execCommand("copy")) copied()
  },
}

let address = null
let written = null
let addressTimer = null
function modelLink() {
  const url = location.origin + location.pathname + address
  return url.length < LONGEST_ADDRESS ? url : null
}

function showAddress() {
  if (address === null) return
  const box = document.querySelector("#share-link")
  if (box) box.value = modelLink() ?? "This model is too large for a link. Save it as a file."
  addressTimer ??= setTimeout(writeAddress, ADDRESS_PAUSE_MS, performance.now() + ADDRESS_LATEST_MS)
}

// Changing the address takes Chromium as long as a repaint, so it waits until the user pauses.
function writeAddress(latest) {
  clearTimeout(addressTimer)
  const wait = Math.min(sentAt + ADDRESS_PAUSE_MS, latest) - performance.now()
  addressTimer = wait > 0 ? setTimeout(writeAddress, wait, latest) : null
  if (addressTimer || address === null || address == written) return
  const url = modelLink()
  try {
    if (url) history.replaceState(null, "", url)
  } catch {} // Other browsers have a lower limit.
  // A model that no address can hold goes into the tab's history, which also outlives a reload.
  if (location.href != url) history.replaceState({hash: address}, "", location.pathname + TOO_LARGE)
  written = address
}

function download(name, content) {
  const link = document.createElement("a")
  link.href = URL.createObjectURL(new Blob([content], {type: "application/octet-stream"}))
  link.download = name
  link.click()
  setTimeout(() => URL.revokeObjectURL(link.href), 10_000)
}

const pieces = [] // Of the file that is arriving.
function receive(message) {
  answered = message.answered
  serverBusy = message.busy
  for (const [name, tree] of Object.entries(message.regions)) {
    patch(document.querySelector(`[data-region=${name}]`), [JSON.parse(tree)])
  }
  for (const control of [...unsettled]) {
    if (!control.isConnected) unsettled.delete(control)
    else if (control.type == "range" && control.waiting && control.number <= answered) report(control)
    else settle(control)
  }
  Object.assign(document.body.dataset, message.flags)
  document.title = message.title
  address = message.address ?? address
  showAddress()
  for (const [name, data, last] of message.downloads) {
    pieces.push(Uint8Array.from(atob(data), (c) => c.charCodeAt(0)))
    if (last) download(name, new Blob(pieces.splice(0)))
  }
  showBusy()
  // An animation asks for its next frame only when the last has arrived, so frames never pile up.
  if (!serverBusy && answered == sent) {
    clearTimeout(frameTimer)
    frameTimer = setTimeout(() => document.querySelector("[data-tick]")?.click(), FRAME_MS)
  }
  document.dispatchEvent(new CustomEvent("patched", {detail: message}))
}

export function render({model, view}) {
  post = (message) => model.send_msg(message)
  const page = view.model.document
  page.on_message("regions", receive)
  page.on_message("redraw", ({patch, sizes, joined}) => {
    let end = 0
    const arrays = JSON.parse(sizes).map(([id, size]) => [id, joined.slice(end, (end += size))])
    page.apply_json_patch(JSON.parse(patch), new Map(arrays))
  })
  const listeners = {input: onInput, change: onChange, click: onClick, keydown: onKey}
  for (const [name, listener] of Object.entries(listeners)) document.addEventListener(name, listener)
  document.addEventListener("pointerdown", onPointerDown, true)
  // A gesture on a plot travels apart from our messages; one sent after it shows when it is done.
  document.addEventListener("pointerup", ({target}) => target.closest?.(".plot") && setTimeout(send), true)
  document.addEventListener("focusout", ({target}) => target.typing && report(target))
  document.addEventListener("gesture", () => gesture++)
  document.addEventListener("send", ({detail}) => send(detail))
  document.addEventListener("flush", () => {
    for (const control of [...unsettled, document.activeElement]) if (control.typing || control.waiting) report(control)
    writeAddress(0)
  })
  const open = ({search, hash}) => {
    address = written = null // Or a pending update would write the old model over the new address.
    send({open: {search, hash: (hash == TOO_LARGE && history.state?.hash) || hash}})
  }
  addEventListener("hashchange", ({newURL}) => open(new URL(newURL)))
  // The pointer may be on its way to the browser's Reload button or to the address.
  document.documentElement.addEventListener("pointerleave", () => writeAddress(0))
  // The server would notice by itself, but only after half a minute.
  addEventListener("pagehide", () => send({note: "leave"}))
  open(location)
}
