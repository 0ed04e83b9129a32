// The key: a strip along the bottom of the frame, made of glyphs so that it is exported too.

const KEY = {row: 21, size: 13, side: 12, gap: 12, groupGap: 10, line: 26, marker: 11, ramp: 96}

function entryWidths(entry) {
  const title = !entry.color && !entry.ramp && !entry.plain
  const indent = entry.ramp ? textWidth(entry.low, KEY.size) + 5 : 0
  const swatch = entry.ramp ? KEY.ramp : "dash" in entry ? KEY.line : entry.marker ? KEY.marker : 0
  const before = swatch && indent + swatch + 5
  return {title, indent, swatch, before, width: before + textWidth(entry.text, KEY.size, title)}
}

// Breaks groups of entries into centred rows. A group starts a new row rather than be split.
function layOutKey(groups, width, height) {
  const tight = height < 340 // On a phone the drawing needs the room.
  const pitch = tight ? 16 : KEY.row
  const room = width - 2 * KEY.side
  const rows = []
  for (const group of groups) {
    const entries = group.filter(({near}) => !(tight && near)).map((entry) => ({...entry, ...entryWidths(entry)}))
    const whole = entries.reduce((sum, entry) => sum + entry.width + KEY.gap, -KEY.gap)
    entries.forEach((entry, index) => {
      const last = rows.at(-1)?.at(-1)
      entry.x = last ? last.x + last.width + KEY.gap + (index ? 0 : KEY.groupGap) : Infinity
      if (entry.x + (index ? entry.width : whole) <= room) rows.at(-1).push(entry)
      else rows.push([Object.assign(entry, {x: 0})])
    })
  }
  for (const row of rows) {
    const start = Math.max(KEY.side, (width - row.at(-1).x - row.at(-1).width) / 2)
    for (const entry of row) entry.x = Math.round(entry.x + start)
  }
  return {rows, pitch, height: rows.length && rows.length * pitch + (tight ? 7 : 10)}
}

function drawKey(stage, {rows, pitch, height}) {
  const {camera} = stage
  const [lines, markers, texts] = [[], [], []]
  rows.forEach((row, index) => {
    const py = camera.height - height + 4 + (index + 0.5) * pitch
    const [, y] = camera.toData(0, py)
    for (const entry of row) {
      if (entry.near && !paths.visible) continue // It keeps its room, or zooming would move the rest.
      const at = (offset) => camera.toData(entry.x + offset, py)[0]
      const line = (from, to, color, width, dash) =>
        lines.push({x0: at(from), y0: y, x1: at(to), y1: y, color, width, dash})
      if (entry.ramp) {
        const step = KEY.ramp / entry.ramp.length
        texts.push({x: at(0), y, text: entry.low, style: "normal"})
        entry.ramp.forEach((color, i) => {
          const from = entry.indent + i * step
          line(from, from + step + 1, color, 11, 0) // They overlap, so that no seam shows.
        })
      }
      if ("dash" in entry) line(0, entry.swatch, entry.color, entry.double ? 5 : (entry.thickness ?? 2), entry.dash)
      if (entry.double) line(0, entry.swatch, "#ffffff", 1.6, 0)
      if (entry.marker) {
        const {marker, color, fill = color} = entry
        markers.push({x: at(entry.swatch / 2), y, marker, color, fill})
      }
      texts.push({x: at(entry.before), y, text: entry.text, style: entry.title ? "bold" : "normal"})
    }
  })
  const bleed = stage.plot.frame.bbox.left ? -1 : 2 // Short of the axes, if there are any.
  const [left, top] = camera.toData(-bleed, camera.height - height)
  const [right, bottom] = camera.toData(camera.width + bleed, camera.height + bleed)
  stage.fill("key_box", height ? [{left, bottom, right, top}] : [])
  stage.fill("key_lines", lines)
  stage.fill("key_markers", markers)
  stage.fill("key_texts", texts)
}
