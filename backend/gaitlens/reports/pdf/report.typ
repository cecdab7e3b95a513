// Lays out the blocks of blocks.py. Strings from `report` are only ever shown, never evaluated.
#let report = json(bytes(sys.inputs.document))

#let ink = rgb("#1c2b36")
#let muted = rgb("#566573")
#let rule = 0.5pt + rgb("#dde3e8")
#let tones = (
  info: (rgb("#0b5c8a"), rgb("#e6f1f8")),
  good: (rgb("#00674b"), rgb("#e2f4ee")),
  caution: (rgb("#7a5200"), rgb("#fdf3dc")),
  serious: (rgb("#a33c00"), rgb("#fde9dd")),
  simulated: (rgb("#6b3a7d"), rgb("#f3e9f7")),
)

#set document(title: report.title, author: "Gaitlens")
// Typst looks through every other installed font for a script that these lack.
#set text(
  font: ("Noto Sans", "Segoe UI", "Helvetica Neue", "Arial", "DejaVu Sans", "Libertinus Serif", "Noto Sans Arabic", "Noto Sans CJK SC"),
  size: 9pt,
  fill: ink,
  ligatures: false,
  hyphenate: false,
)
#set par(leading: 0.55em, spacing: 0.8em)
#set page(
  paper: "a4",
  margin: (x: 17mm, top: 17mm, bottom: 19mm),
  header: if report.mark != none { align(right, text(8pt, weight: "bold", fill: tones.simulated.first(), report.mark)) },
  footer: context text(7pt, fill: muted, grid(
    columns: (1fr, auto, auto),
    column-gutter: 10pt,
    report.patient, report.footer, [Page #counter(page).display("1 of 1", both: true)],
  )),
)
#show heading.where(level: 1): set text(17pt)
#show heading.where(level: 2): set text(11.5pt)
#show heading.where(level: 2): set block(above: 15pt, below: 7pt)

#let boxed(tone, inset, body) = block(
  width: 100%,
  inset: inset,
  spacing: 6pt,
  fill: tones.at(tone).last(),
  stroke: (left: 2.5pt + tones.at(tone).first()),
  body,
)

// A word wider than its column would run over its neighbours, so a very long one may break anywhere.
#let wrapped(words) = {
  show regex("[!-~]{28,}"): word => word.text.clusters().map(box).join()
  words
}

#let shown(cell) = table.cell(colspan: cell.span, ..if cell.span > 1 { (align: left) }, {
  if cell.tone == "" { wrapped(cell.text) } else { text(weight: "bold", fill: tones.at(cell.tone).first(), cell.text) }
  if cell.note != "" { text(7.5pt, fill: muted, if cell.text == "" { cell.note } else { " " + cell.note }) }
})

#let facts(pairs) = grid(
  columns: (auto, 1fr),
  column-gutter: 9pt,
  row-gutter: 6pt,
  ..pairs.map(((label, value)) => (text(fill: muted, label), wrapped(value))).flatten(),
)

#let layouts = (
  end-of-first-page: it => context if here().page() == 1 { pagebreak() },
  heading: it => heading(level: 2, it.text),
  paragraph: it => par(if it.small { text(7.5pt, fill: muted, it.text) } else { wrapped(it.text) }),
  notice: it => boxed(it.tone, (x: 8pt, y: 5pt), text(8.5pt, fill: tones.at(it.tone).first(), it.text)),
  answer: it => pad(y: 4pt, boxed(it.tone, 10pt, {
    text(12.5pt, weight: "bold", it.text)
    if it.sentences != () { text(9.5pt, list(spacing: 6pt, ..it.sentences)) }
  })),
  beside: it => grid(columns: (1fr, 1fr), column-gutter: 14pt, ..it.sides.map(facts)),
  facts: it => text(8pt, facts(it.pairs)),
  table: it => text(8.5pt, table(
    columns: it.columns.map(column => column.at(1) * 1fr),
    align: it.columns.map(column => if column.at(2) == "right" { right } else { left }),
    stroke: (x: none, top: none, bottom: rule),
    inset: (x: 4pt, y: 3.8pt),
    table.header(..it.columns.map(column => table.cell(align: bottom, text(7.5pt, weight: "bold", fill: muted, column.first())))),
    ..it.rows.map(row => if type(row) == str {
      table.header(level: 2, table.cell(colspan: it.columns.len(), inset: (top: 7pt), strong(row)))
    } else { row.map(shown) }).flatten(),
  )),
  illustrated: it => pad(top: 4pt, grid(
    columns: (1fr, 62pt),
    column-gutter: 12pt,
    align: (left, center + horizon),
    enum(spacing: 7pt, ..it.steps),
    stack(spacing: 4pt, image(bytes(it.svg), format: "svg", width: 100%, alt: it.caption), text(7pt, fill: muted, it.caption)),
  )),
  to-fill-in: it => table(
    columns: it.columns.map(column => column.at(1) * 1fr),
    rows: (auto, 20pt),
    align: horizon,
    stroke: 0.5pt + muted,
    ..it.columns.map(column => text(7.5pt, weight: "bold", column.first())),
    ..it.rows.map(row => (text(8pt, row),) + ([],) * (it.columns.len() - 1)).flatten(),
  ),
  figures: it => {
    if it.figures == () { return }
    if it.title != "" { heading(level: 2, it.title) }
    grid(columns: (1fr,) * it.columns, row-gutter: 8pt, column-gutter: 4pt, ..it.figures.map(each => block(breakable: false, {
      if each.caption != "" { block(below: 3pt, text(if it.columns > 2 { 7.5pt } else { 8.5pt }, weight: "bold", each.caption)) }
      image(bytes(each.svg), format: "svg", width: 100%, alt: if each.caption == "" { it.note } else { each.caption })
    })))
    if it.note != "" { par(text(7.5pt, fill: muted, it.note)) }
  },
)

#let laid-out(it) = if it.kind == "together" {
  block(breakable: false, above: 15pt, it.blocks.map(laid-out).join())
} else { layouts.at(it.kind)(it) }
#let body = {
  heading(level: 1, wrapped(report.title))
  v(3pt)
  report.blocks.map(laid-out).join()
}
#if report.at("single_page", default: false) {
  layout(room => {
    let zoom = 1.25
    while measure(body, width: room.width / zoom).height * zoom > room.height { zoom *= 0.96 }
    scale(zoom * 100%, origin: top + left, reflow: true, block(width: room.width / zoom, breakable: false, body))
  })
} else { body }
