// The browser's side of export.py.

const named = (view) => view.model.name == figure_name && typeof view.export == "function"
const view = cb_context.index.query_one(named)
if (!view) throw new Error(`There is no figure named "${figure_name}" on the page.`)

return view
  .export(format)
  .to_blob()
  .then((blob) => {
    const href = URL.createObjectURL(blob)
    Object.assign(document.createElement("a"), {href, download: filename}).click()
    setTimeout(() => URL.revokeObjectURL(href), 60_000) // Not before the browser has read it.
  })
