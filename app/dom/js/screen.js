// What the layout of a small screen needs from a script: see screens.css.

const sliders = document.querySelector("[data-region=parameters]")
new ResizeObserver(() => {
  const docked = getComputedStyle(sliders).position == "fixed"
  // In the next frame, since the figures' own observers will have to answer it.
  requestAnimationFrame(() => document.documentElement.style.setProperty("--dock", `${docked * sliders.offsetHeight}px`))
}).observe(sliders)

// When a step's form closes, the steps go back under the results. The page stays with the network.
let editing = false
document.addEventListener("patched", () => {
  const was = editing
  editing = Boolean(document.querySelector(".step.form"))
  if (was && !editing) scrollTo(0, 0)
})

// Folds are the browser's own affair. That of the commands closes as a menu does.
const show = (button, open) => button?.setAttribute("aria-expanded", open)
const commands = () => document.querySelector(".fold[aria-expanded=true]")

document.addEventListener("click", ({target}) => {
  const button = target.closest?.(".fold, .unfold") ?? (target.matches?.(".status .lesson") && document.querySelector(".unfold"))
  if (button) show(button, button.getAttribute("aria-expanded") == "false")
  else if (!target.closest?.(".commands") || target.closest("button, .item")) show(commands(), false)
})
document.addEventListener("keydown", ({key}) => key == "Escape" && show(commands(), false))
