// Spares Bokeh work that our figures never need, which otherwise takes longer than the painting.
// Nothing else depends on it: with other internals in BokehJS, it does nothing.

const IDLE_GLYPHS = ["decimated_glyph", "selection_glyph", "nonselection_glyph", "muted_glyph"]
const IDLE_WORK = ["set_data", "set_visuals", "after_visuals", "after_lazy_visuals", "map_data"]

function makeThrifty(plot) {
  if (!plot || plot.thrifty) return
  plot.thrifty = true
  for (const view of plot.renderer_views?.values() ?? []) {
    if (!view.update_data || !view.glyph) continue
    // Each renderer keeps four more glyphs up to date, for states that it never enters here.
    for (const glyph of IDLE_GLYPHS.map((name) => view[name] ?? {})) {
      for (const work of IDLE_WORK) glyph[work] = () => {}
    }
    // Most layers are empty, and none has an element whose style sheet should follow each paint.
    const paint = view.paint.bind(view)
    view.paint = (ctx) => (view.glyph.data_size === 0 ? view.mark_finished() : paint(ctx))
    view.update_position = () => {}
    // Announcing which glyphs are in view would have all their colours worked out again.
    if (view.glyph.mask_data) view._update_masked_indices = () => view.glyph.mask_data()
    // New data, a new length and a new size would each rebuild the glyph; once is enough.
    const update = view.update_data.bind(view)
    let due = null
    view.update_data = () =>
      (due ??= (async () => {
        await null
        await null // Two turns, so that the stage has set sizes and placed texts.
        due = null
        return update()
      })())
  }
}

// A chart has thousands of transparent points, which are there for the pointer to find.
function skipTransparent(view) {
  const glyph = view?.glyph
  if (!glyph?.paint || glyph.skipping) return
  glyph.skipping = true
  const paint = glyph.paint.bind(glyph)
  glyph.paint = (ctx, indices, data) => {
    const {alpha} = view.model.data_source.data
    paint(ctx, indices.filter((index) => alpha[index] > 0), data)
  }
}
