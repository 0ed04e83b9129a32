// A formula in a lesson becomes a picture, so that nothing which TeX can make is part of the page.
// MathJax must be loaded. What it cannot read stays as it was typed.

window.drawFormula = (node) => {
  const display = node.matches(".displayed")
  const svg = window.Bokeh.require("models/text/mathjax/index").tex2svg(node.textContent, {display}).querySelector("svg")
  if (svg.querySelector("[data-mml-node=merror]")) return
  const [width, height] = ["width", "height"].map((side) => svg.getAttribute(side))
  Object.assign(node.style, {width, height, verticalAlign: svg.style.verticalAlign})
  const picture = encodeURIComponent(new XMLSerializer().serializeToString(svg))
  node.style.setProperty("--picture", `url("data:image/svg+xml,${picture}")`)
  node.setAttribute("role", "img")
  node.setAttribute("aria-label", node.textContent)
  node.replaceChildren()
}
