// Play moves a slider to and fro, as a hand would. Each move waits until the server has shown the last.

const CROSSING_MS = 8000
const MOST_FRAMES = 120
const LONGEST_FRAME_MS = 700

let playing = null

function stop() {
  playing?.button.setAttribute("aria-pressed", false)
  clearTimeout(playing?.timer)
  playing = null
}

function advance() {
  const {button, slider} = playing
  const {busy, lost} = document.body.dataset
  if (!button.offsetParent || lost == "true") return stop()
  // A sweep with a progress bar may take minutes, and the slider need not wait for that.
  const slow = busy == "true" && !slider.waiting && document.querySelector("#results progress")
  if (document.hidden || (busy == "true" && !slow)) return (playing.timer = setTimeout(advance, 15))
  const [value, max] = [Number(slider.value), Number(slider.max)]
  const step = Math.ceil(max / MOST_FRAMES)
  playing.direction = value >= max ? -1 : value <= 0 ? 1 : playing.direction
  slider.value = value + playing.direction * step
  slider.dispatchEvent(new Event("input", {bubbles: true}))
  playing.timer = setTimeout(advance, Math.min((CROSSING_MS * step) / max, LONGEST_FRAME_MS))
}

document.addEventListener("click", ({target}) => {
  const button = target.closest?.(".play")
  if (!button) return
  const again = button == playing?.button
  stop()
  if (again) return
  playing = {button, slider: button.parentElement.querySelector("[type=range]"), direction: 1}
  button.setAttribute("aria-pressed", true)
  document.dispatchEvent(new Event("gesture")) // All of it is one step to undo.
  advance()
})

addEventListener("pointerdown", ({target}) => target == playing?.button || stop(), true)
addEventListener("hashchange", stop)
addEventListener("keydown", (event) => {
  const presses = event.target == playing?.button && ["Enter", " "].includes(event.key)
  if (!playing || presses || ["Tab", "Shift"].includes(event.key)) return
  if (event.key == "Escape") event.stopPropagation() // This Escape is used up.
  stop()
}, true)
