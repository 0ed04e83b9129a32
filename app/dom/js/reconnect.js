// Mends a dropped connection. The page stops taking edits, waits for the server, and loads anew.
// It then hands the new session its copy of the history (state/lifeline.py), and repeats the edits
// that the copy lacks. So it does not matter whether the old session or its process still exists.

const SILENCE_MS = 6000 // Without an answer for so long, the page takes no more edits.
const GIVE_UP_MS = 20_000 // And if it lasts while the server answers others, the socket is dead.
const LEAVING_MS = 5000
const SLOWEST_BYTES_PER_MS = 20
const PULSE_MS = 15_000
const [FIRST_RETRY_MS, LONGEST_RETRY_MS, HEALTHY_MS] = [1500, 15_000, 30_000]
const MOST_CHARACTERS = 16_000_000 // The websocket carries 20 MiB.
const LONGEST_REPEATED = 100_000
const KEY = "scatterworks-lifeline"

const texts = new Map()
let copy = null // All of the copy but its texts.
let unanswered = [] // The edits that the copy does not hold yet.
let [sent, answered] = [0, 0]
let closed = false
let leftAt = 0
let episode = null // Stands for the present wait for the server, if there is one.
let silence, pulse
let large = {number: 0} // The last message that takes long to arrive.
let carried = takeCarried() // What the last page left, until it is restored.
let retries = carried?.retries ?? 0
let patience = carried?.patience ?? GIVE_UP_MS
let awaited = 0 // The message of the restoration that is under way.

const tell = (name, detail) => document.dispatchEvent(new CustomEvent(name, {detail}))
const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms))
const isLocked = () => document.body.dataset.lost == "true"

function lock(on) {
  document.body.dataset.lost = on
  for (const part of document.body.children) if (part.id != "lost") part.inert = on
}

// ---- Across the reload

function takeCarried() {
  let text = history.state?.[KEY]
  try {
    text ??= sessionStorage.getItem(KEY)
  } catch {} // Storage may be refused.
  try {
    const found = JSON.parse(text ?? "null")
    return found?.address == location.search + location.hash ? found : null
  } catch {
    return null
  }
}

// Unlike the tab's history, its storage outlives a detour to the password page. But it is small.
function carry(content) {
  const address = location.search + location.hash
  let text = content && JSON.stringify({...content, retries, patience, address})
  try {
    sessionStorage.removeItem(KEY)
    if (text) sessionStorage.setItem(KEY, text)
    text = null
  } catch {}
  try {
    if (text || history.state?.[KEY]) history.replaceState({...history.state, [KEY]: text}, "")
  } catch {} // The address still holds the model.
}

// Returns the copy with as many entries as one message can hold, the nearest first.
function packed() {
  const kept = {}
  let room = MOST_CHARACTERS
  const distance = (n) => Math.abs(n - copy.at)
  for (const n of [...copy.line.keys()].toSorted((a, b) => distance(a) - distance(b))) {
    const [entry] = copy.line[n]
    const names = [entry, ...Object.values(JSON.parse(texts.get(entry)))].filter((name) => !(name in kept))
    room -= names.reduce((sum, name) => sum + texts.get(name).length, 0)
    if (room < 0) break
    for (const name of names) kept[name] = texts.get(name)
  }
  return JSON.stringify({...copy, texts: kept})
}

function save() {
  tell("flush")
  const restoring = carried && !carried.restored
  const edits = [...(carried?.edits ?? []), ...unanswered]
  carry({copy: restoring ? carried.copy : copy && packed(), edits})
}

// Takes the next step of the restoration, once the last has been answered.
function restore({address, busy, lifeline}) {
  const next = (message) => {
    tell("send", message)
    awaited = sent
  }
  if (!awaited) return address && next({restore: carried.copy})
  if (answered < awaited || !lifeline) return
  carried.restored = true
  carried.missed ??= []
  while (carried.edits.length) {
    const {id, value, gesture} = carried.edits[0]
    const found = value !== undefined && document.querySelector(`[data-id="${CSS.escape(id)}"]`)
    if (value !== undefined && !found && busy) return // Its control may come with a result.
    carried.edits.shift()
    if (found && carried.copy) return next({id, value, gesture: gesture && -gesture})
    carried.missed.push(id ? `“${id.slice(id.indexOf(":") + 1)}”` : "a gesture on a plot")
  }
  const missed = [...new Set(carried.missed)].join(", ")
  if (missed) tell("send", {say: `Connected again. Check, and repeat if it was lost: ${missed}.`})
  carried = null
  carry(null)
  lock(false)
  setTimeout(() => episode || (retries = 0), HEALTHY_MS)
}

// ---- Waiting for the server

// This address costs the server no session. A redirect leads to the password page, and will do.
async function serverAnswers() {
  const options = {cache: "no-store", redirect: "manual", signal: AbortSignal.timeout(LONGEST_RETRY_MS)}
  try {
    const {status} = await fetch(`${location.pathname.replace(/\/$/, "")}/metadata`, options)
    return status < 404
  } catch {
    return false
  }
}

async function mend() {
  if (episode) return
  const mine = (episode = {})
  lock(true)
  save()
  const lasts = () => episode == mine
  let backSince = Infinity
  while (lasts()) {
    // At random, since a whole class has lost the server in the same moment.
    await sleep(Math.min(FIRST_RETRY_MS * 1.6 ** retries++, LONGEST_RETRY_MS) * (0.2 + 0.8 * Math.random()))
    backSince = (await serverAnswers()) ? Math.min(backSince, Date.now()) : Infinity
    if (lasts() && Date.now() - backSince >= (closed ? 0 : patience)) {
      if (!closed) patience *= 2 // The server may only be slow, and the repeated edit as slow again.
      tell("reloading")
      save()
      location.reload()
      await sleep(4 * LONGEST_RETRY_MS)
    }
  }
}

// A network that has gone closes no socket. Only a message without an answer shows it.
function expectAnswer(bytes = 0) {
  if (bytes > LONGEST_REPEATED) silence = clearTimeout(silence)
  if (answered) silence ??= setTimeout(mend, SILENCE_MS + bytes / SLOWEST_BYTES_PER_MS)
}

function check() {
  if (answered && answered == sent && !episode) tell("send", {note: "pulse"})
}

document.addEventListener("sending", ({detail: message}) => {
  const {id, gesture, number} = message
  const bytes = JSON.stringify(message).length
  sent = number
  expectAnswer(bytes)
  if (bytes > LONGEST_REPEATED) large = {number, bytes}
  // A message with nothing in it follows a gesture on a plot, which Bokeh carries.
  if (!id && Object.keys(message).length > 1) return
  const last = unanswered.at(-1)
  if (gesture && last?.id == id && last.gesture == gesture) unanswered.pop()
  unanswered.push(bytes > LONGEST_REPEATED ? {id, number} : message)
})

document.addEventListener("patched", ({detail: message}) => {
  answered = message.answered
  if (message.lifeline?.json) {
    const {added, dropped, ...rest} = JSON.parse(message.lifeline.json)
    for (const name of dropped) texts.delete(name)
    for (const [name, text] of Object.entries(added)) texts.set(name, text)
    copy = rest
  }
  if (message.lifeline) unanswered = unanswered.filter(({number}) => number > answered)
  silence = clearTimeout(silence)
  if (answered < sent) expectAnswer(answered < large.number ? large.bytes : 0)
  clearTimeout(pulse)
  if (message.busy) pulse = setTimeout(check, PULSE_MS)
  if (episode && !closed) {
    // The old connection has come back by itself.
    episode = null
    retries = 0
    if (!carried) carry(null)
    lock(Boolean(carried))
  }
  if (carried) restore(message)
})

// Bokeh tells of a closed socket too, but never again once the visitor was about to leave and stayed.
async function onClose() {
  if (Date.now() - leftAt < LEAVING_MS) await sleep(LEAVING_MS) // A reload must not overtake the next page.
  closed = true
  tell("closed")
  mend()
}
const {send} = WebSocket.prototype
WebSocket.prototype.send = function (data) {
  this.addEventListener("close", onClose)
  send.call(this, data)
}
addEventListener("beforeunload", () => (leftAt = Date.now()))
document.addEventListener("visibilitychange", () => document.hidden || check())
for (const name of ["online", "offline"]) addEventListener(name, check)
addEventListener("pagehide", () => episode && save())
// Shortcuts press buttons from a script, which `inert` does not prevent.
addEventListener("keydown", (event) => isLocked() && event.stopImmediatePropagation(), true)
if (carried) lock(true)
