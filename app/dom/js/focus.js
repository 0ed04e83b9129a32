// Keeps the keyboard's place when the control that had it leaves the page, and inside a dialog.

const CONTROLS = ":is(button, input, select, textarea, summary, a[href], [tabindex='0']):not(:disabled)"
const help = document.querySelector("#help")
const usable = (node) => !node.disabled && node.checkVisibility?.({visibilityProperty: true})
const controlsOf = (node) => [...node.querySelectorAll(CONTROLS)].filter(usable)

let trail = [] // The controls that have had the focus, the latest first.
let region = null // That of the latest, while the focus has not been given away.

document.addEventListener("focusin", ({target}) => {
  trail = [target, ...trail.filter((node) => node != target && node.isConnected)].slice(0, 30)
  region = target.closest?.("[data-region]")
})
document.addEventListener("pointerdown", ({target}) => target.closest?.(".plot") && (region = null), true)

function mend() {
  const dialog = document.querySelector("[role=dialog]")
  if (dialog) return dialog.contains(document.activeElement) || (dialog.querySelector("textarea") ?? controlsOf(dialog)[0])?.focus()
  if (!region || usable(trail[0])) return
  // The form that has just opened, or the step that it made; or else where the keyboard came from.
  const places = [region.querySelector("[role=form] .primary"), region.querySelector("[aria-current] > .face"), ...trail]
  places.find((node) => node && usable(node))?.focus({preventScroll: true})
}
document.addEventListener("patched", () => queueMicrotask(mend))

document.addEventListener("click", ({target, clientX: x, clientY: y}) => {
  if (target.closest?.("[data-help]")) help.showModal()
  if (target != help) return
  const {left, right, top, bottom} = help.getBoundingClientRect()
  if (x < left || x > right || y < top || y > bottom) help.close()
})

addEventListener("keydown", (event) => {
  if (help.open) return event.stopPropagation() // The page's keys rest, and Escape closes Help alone.
  const dialog = event.key == "Tab" && document.querySelector("[role=dialog]")
  const controls = dialog ? controlsOf(dialog) : []
  if (event.shiftKey) controls.reverse()
  if (event.target != controls.at(-1)) return
  event.preventDefault()
  controls[0].focus()
}, true)
