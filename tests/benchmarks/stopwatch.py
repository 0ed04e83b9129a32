"""Time a gesture in Chromium, up to the repaint that follows its last result."""

import numpy as np

# The clock starts at the gesture's own event, and stops two frames after the condition holds.
_ARM = """([name, condition]) => {
  window.timed = new Promise((resolve) => addEventListener(name, ({timeStamp}) => {
    let busy = false
    const holds = new Function("busy", `return ${condition}`)
    const look = () => {
      busy ||= document.body.dataset.busy == "true"
      if (!holds(busy)) return setTimeout(look, 4)
      const stop = () => resolve(performance.now() - timeStamp)
      requestAnimationFrame(() => requestAnimationFrame(stop))
    }
    setTimeout(look)
  }, {once: true, capture: true}))
}"""
IDLE = "busy && document.body.dataset.busy == 'false'"


def timed(app, event, gesture, until=IDLE):
    app.page.evaluate(_ARM, [event, until])
    gesture()
    milliseconds = app.page.evaluate("window.timed")
    app.settle()
    return milliseconds


def timed_entry(app, label, text, until=IDLE):
    app.control(label).fill(str(text))
    return timed(app, "keydown", lambda: app.page.keyboard.press("Enter"), until)


def timed_key(app, key):
    last = key.rpartition("+")[2]
    held = key.split("+")[:-1]
    for modifier in held:  # Pressed ahead, or the clock would start with them.
        app.page.keyboard.down(modifier)
    milliseconds = timed(app, "keydown", lambda: app.page.keyboard.press(last))
    for modifier in held:
        app.page.keyboard.up(modifier)
    return milliseconds


def timed_click(app, x, y):
    place = app.pixel(x, y)
    return timed(app, "pointerup", lambda: app.page.mouse.click(*place))


def timed_slides(app, label, moves, key="ArrowRight"):
    app.control(label).focus()
    return [timed_key(app, key) for _ in range(moves)]


def report(what, times):
    spread = f" (median of {len(times)}; slowest {max(times):.0f})" * (len(times) > 1)
    print(f"{what:<58}{np.median(times):6.0f} ms{spread}", flush=True)
