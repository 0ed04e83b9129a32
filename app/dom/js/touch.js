// Fingers and the wheel on a figure. Where the page scrolls, a swipe up or down and the wheel scroll
// it. A drag that starts sideways is the figure's, and two fingers, or Ctrl with the wheel, zoom it.

const SIDEWAYS_PIXELS = 10

const keepPinch = (event) => event.touches.length > 1 && event.cancelable && event.preventDefault()
const scrolls = () => getComputedStyle(document.body).getPropertyValue("--touch")

function watch(pane, name) {
  const fingers = new Map()
  let view, first, pinching, dragging

  // A figure would pan a little before the browser takes a swipe away from it.
  function holdsBack({clientX, clientY}) {
    const [dx, dy] = [clientX - first.clientX, clientY - first.clientY].map(Math.abs)
    dragging ||= getComputedStyle(view.canvas_view.events_el).touchAction == "none" || dx > Math.max(dy, SIDEWAYS_PIXELS)
    return !dragging
  }

  function span() {
    const [a, b] = fingers.values()
    const {left, top} = view.canvas_view.el.getBoundingClientRect()
    const middle = [(a.clientX + b.clientX) / 2 - left, (a.clientY + b.clientY) / 2 - top]
    return {middle, length: Math.max(1, Math.hypot(a.clientX - b.clientX, a.clientY - b.clientY))}
  }

  // What lay between the fingers stays between them.
  function pinch(before, after) {
    const {x_scale, y_scale} = view.frame
    const ends = [x_scale, y_scale].map((scale, axis) => {
      const moved = (pixel) => before.middle[axis] + ((pixel - after.middle[axis]) * before.length) / after.length
      const {start, end} = scale.target_range
      return {start: scale.invert(moved(start)), end: scale.invert(moved(end))}
    })
    view.model.x_range.setv(ends[0])
    view.model.y_range.setv(ends[1])
  }

  function onPointer(event) {
    if (event.pointerType != "touch" || !event.isTrusted || !view) return
    const {type, pointerId} = event
    if (type == "pointerdown") {
      if (event.isPrimary) {
        fingers.clear()
        ;[first, pinching, dragging] = [event, false, false]
      } else if (fingers.size && !pinching) {
        pinching = true
        view.canvas_view.events_el.dispatchEvent(new PointerEvent("pointercancel", first))
      }
      fingers.set(pointerId, event)
    } else if (type != "pointermove") {
      fingers.delete(pointerId)
    } else if (fingers.has(pointerId)) {
      const before = fingers.size > 1 && span()
      fingers.set(pointerId, event)
      if (before) pinch(before, span())
      else if (holdsBack(event)) event.stopPropagation()
    }
    if (pinching) event.stopPropagation()
  }

  for (const type of ["down", "move", "up", "cancel"]) pane.addEventListener(`pointer${type}`, onPointer, true)
  for (const type of ["touchstart", "touchmove"]) pane.addEventListener(type, keepPinch, {passive: false})
  pane.addEventListener("wheel", (event) => scrolls() && !event.ctrlKey && event.stopPropagation(), {capture: true, passive: true})

  // The browser must know who gets a swipe before it begins, and Bokeh would keep them all.
  function attach() {
    if (view?.el.isConnected) return
    const model = window.Bokeh?.documents.at(-1)?.get_model_by_name(name)
    view = model && window.Bokeh.index.find_one(model)
    if (view?.canvas_view) view.canvas_view.events_el.style.touchAction = "var(--touch, none)"
    else setTimeout(attach, 100, (view = null))
  }
  document.addEventListener("patched", () => view === null || attach())
}

watch(document.querySelector("#network"), "network")
watch(document.querySelector("#chart"), "result")
