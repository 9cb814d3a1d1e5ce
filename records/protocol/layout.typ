// Lays out the blocks made by page.py, and is imported by a lab's own templates.
// Strings from the data are only ever shown, never evaluated.
#let doc = json("document.json")
#let alarm = rgb("b00020")

// Text in which a word that is wider than its place may break anywhere.
#let fit-width(words, width, style: text) = (words
  .split(" ")
  .map(word => if measure(style(word)).width > width { word.clusters().join("\u{200b}") } else { word })
  .join(" "))
#let long-word = regex("\\S{10,}")
#let fit(words) = if words.contains(long-word) { layout(place => fit-width(words, place.width)) } else { words }

// Every second piece is a subscript.
#let rich(pieces) = if pieces.len() == 1 { fit(pieces.first()) } else {
  for (i, piece) in pieces.enumerate() {
    if calc.odd(i) { sub(typographic: false, size: 0.72em, baseline: 0.2em, piece) } else { piece }
  }
}

#let simulation-mark = {
  [#metadata(none) <simulation>]
  place(top + center, dx: 4mm, dy: 7mm, block(width: 174mm, inset: 4pt, stroke: 1.2pt + alarm, text(
    10.5pt, alarm, weight: "bold", doc.band,
  )))
  rotate(-50deg, text(80pt, alarm.transparentize(88%), weight: "bold", doc.watermark))
}

// Goes round every template, the built-in one too.
#let sheet(body) = {
  set document(title: doc.title)
  set text(font: ("Libertinus Serif", "New Computer Modern", "DejaVu Sans Mono"), size: 10.5pt, lang: doc.lang)
  set page(
    paper: "a4",
    margin: (left: 22mm, right: 14mm, top: 20mm, bottom: 20mm),
    foreground: if doc.band != "" { simulation-mark },
    footer: context text(8pt, grid(
      columns: (1fr, auto),
      column-gutter: 8mm,
      fit(doc.footer),
      [#doc.sheet.at(0) #counter(page).display() #doc.sheet.at(1) #counter(page).final().first()],
    )),
  )
  set heading(numbering: if doc.kind == "protocol" { "1" })
  show heading: set text(11.5pt)
  show heading: set block(above: 1.3em, below: 0.7em)
  body
  if doc.band != "" {
    context assert(
      query(<simulation>).len() >= here().page(),
      message: "the page's foreground is kept for the mark of a simulation",
    )
  }
}

// Rows of a known height are laid out once and not twice, which halves the time of a long table and saves memory.
// The height is known if each of the table's `shapes` fits its column on one line, even in bold.
#let row-height(item, widths, inset) = {
  let shapes = item.at("shapes", default: ())
  let fits((column, width)) = column.all(shape => "\n" not in shape and measure(strong(shape)).width < width)
  if shapes != () and shapes.zip(widths).all(fits) { measure("0").height + 2 * inset } else { auto }
}

#let data-table(item) = block(breakable: item.breakable, sticky: item.at("sticky", default: false), {
  if item.caption != ("",) { block(sticky: true, below: 0.5em, text(9.5pt, rich(item.caption))) }
  set text(9pt)
  set table.cell(breakable: false)
  let roomy = item.at("roomy", default: false)
  let inset = (x: 3pt, y: if roomy { 5.5pt } else { 3.2pt })
  // The table's width is asked for once. Asking in each cell takes a sixth more memory.
  layout(place => {
    let widths = item.widths.map(width => width / item.widths.sum() * place.width - 2 * inset.x)
    table(
      columns: item.widths.map(width => width * 1fr),
      rows: (auto, row-height(item, widths, inset.y)),
      align: if roomy { (x, _) => horizon + if x in (1, 2) { left } else { center } } else { horizon + center },
      inset: inset,
      stroke: 0.4pt,
      table.header(..item.head.map(head => table.cell(fill: luma(238), rich(head)))),
      ..for (y, row) in item.rows.enumerate() {
        let tall = row.any(cell => cell.len() > 400)  // a row taller than a page would be cut off
        let marked = y in item.marked
        for (cell, width) in row.zip(widths, exact: true) {
          if cell.contains(long-word) { cell = fit-width(cell, width, style: if marked { strong } else { text }) }
          if marked {
            (table.cell(breakable: tall, fill: rgb("fbe3e3"), strong(cell)),)
          } else if tall {
            (table.cell(breakable: true, cell),)
          } else {
            (cell,)
          }
        }
      },
    )
  })
})

#let letterhead(item) = block(width: 100%, below: 1.4em, inset: (bottom: 0.7em), stroke: (bottom: 0.6pt), {
  let lines = align(center, {
    block(below: 0.6em, text(11.5pt, strong(fit(item.name))))
    for line in item.lines { block(spacing: 0.6em, text(9.5pt, fit(line))) }
  })
  if doc.logo == none { lines } else {
    let logo = image(doc.logo, width: 30mm, height: 18mm, fit: "contain")
    grid(columns: (auto, 1fr), column-gutter: 4mm, align: horizon, logo, lines)
  }
})

#let conclusion(item) = block(breakable: false, {
  if item.heading != "" { heading(item.heading) }
  block(width: 100%, inset: 7pt, stroke: 0.8pt, strong(fit(item.text)))
  if item.stamp != "" { grid(columns: (52mm, 40mm), align: horizon, item.stamp, rect(width: 100%, height: 20mm, stroke: 0.3pt)) }
  for (title, name) in item.signers {
    v(4mm)
    grid(
      columns: (52mm, 40mm, 1fr),
      align: bottom,
      pad(right: 3mm, fit(title)), line(length: 100%, stroke: 0.5pt), pad(left: 4mm, fit(name)),
    )
  }
  v(1mm)
  item.day
})

#let blocks(items) = for item in items {
  let sticky = item.at("sticky", default: false)
  if item.kind == "letterhead" {
    letterhead(item)
  } else if item.kind == "title" {
    block(sticky: true, width: 100%, above: 1.8em, below: 1.3em, align(center, {
      block(below: 0.7em, text(14pt, strong(fit(item.text))))
      fit(item.subtitle)
    }))
  } else if item.kind == "heading" {
    heading(item.text)
  } else if item.kind == "text" {
    block(sticky: item.sticky, text(if item.small { 8.5pt } else { 10.5pt }, rich(item.text)))
  } else if item.kind == "hash" {
    block(breakable: false, sticky: sticky, text(8.5pt, item.name + linebreak() + text(font: "DejaVu Sans Mono", item.digits)))
  } else if item.kind == "items" {
    // Only the last item of a long list goes over to the next sheet with what follows it.
    for (i, words) in item.items.enumerate() {
      let last = i == item.items.len() - 1
      block(above: if i == 0 { auto } else { 0.65em }, below: if last { auto } else { 0.65em }, sticky: sticky and last, list(marker: "–", fit(words)))
    }
  } else if item.kind == "facts" {
    let rows = item.rows.map(((name, lines)) => (name, for line in lines { block(spacing: 0.65em, fit(line)) }))
    grid(columns: (52mm, 1fr), row-gutter: 0.8em, column-gutter: 3mm, ..rows.flatten())
  } else if item.kind == "table" {
    data-table(item)
  } else if item.kind == "figure" {
    block(breakable: false, sticky: sticky, align(center, {
      image(bytes(item.svg), format: "svg", width: 100%, alt: item.caption)
      text(9.5pt, fit(item.caption))
    }))
  } else if item.kind == "conclusion" {
    conclusion(item)
  } else if item.kind == "break" {
    pagebreak(weak: true)
  }
}
