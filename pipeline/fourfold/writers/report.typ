// Sets the blocks of blocks.py as styles/base.css and print.css set the HTML. Change both together.
#let data = json(bytes(sys.inputs.data))
#let paper = data.paper
#let colour = rgb(data.colour)
#let (ink, soft, grey, green, red) = ("#1a1a1a", "#444444", "#555555", "#00573f", "#a12a00").map(rgb)
#let (rule, faint, tint) = ("#8a9099", "#b9bfc7", "#eef2f6").map(rgb)

// A line as high as in CSS.
#let type(size, height) = (size: size, top-edge: (height / 2 + 0.337) * size, bottom-edge: (0.337 - height / 2) * size)
#let small = type(9pt, 1.2)
#let tabular = type(9.5pt, 1.2)

#let mark(anchor) = if anchor != "" [#metadata(anchor)#label(anchor)]
#let page-of(anchor) = context str(locate(label(anchor)).page())

#let inline(runs) = for run in runs {
  let body = if run.is_page { page-of(run.link.slice(1)) } else { run.text }
  if run.code { body = text(font: ("DejaVu Sans Mono", "DejaVu Sans"), size: 9pt, body) }
  if run.bold { body = strong(body) }
  if run.italic { body = emph(body) }
  if run.raised { body = h(1pt) + super(typographic: false, size: 9pt, baseline: -2.7pt, text(style: "italic", weight: "regular", top-edge: 0pt, body)) }
  if run.link.starts-with("#") { body = link(label(run.link.slice(1)), body) } else if run.link != "" { body = link(run.link, underline(body)) }
  if run.anchor != "" { mark(run.anchor) } else { body }
}

#let judged(classes, body) = if "met" in classes { strong(text(green, body)) } else if "missed" in classes { strong(text(red, body)) } else if "gap" in classes { emph(text(rgb("#7a4a00"), body)) } else { body }

#let paragraph(one) = {
  let (classes, body) = (one.classes, judged(one.classes, inline(one.runs)))
  if "verdict" in classes {
    let (edge, fill) = if "met" in classes { (green, "#e9f5ef") } else { (red, "#fdeee7") }
    pad(left: 2pt, block(width: 100%, fill: rgb(fill), stroke: (left: 4pt + edge), inset: (x: 11pt, y: 4.6pt), text(..type(13.1pt, 1.32), body)))
  } else if "kind" in classes {
    block(width: 100%, stroke: (bottom: 1.5pt + colour), inset: (bottom: 5pt), text(colour, tracking: 0.06em, upper(body)))
  } else if "conclusion" in classes { block(stroke: (left: 2pt + colour), inset: (left: 8pt), body)
  } else if "question" in classes { block(sticky: true, emph(body))
  } else if "lead" in classes or "lead-in" in classes { block(sticky: true, below: 2pt, body)
  } else if "note" in classes { par(text(..small, fill: soft, body))
  } else if "assumptions" in classes { par(text(..tabular, fill: soft, body))
  } else if "references" in classes { par(text(..tabular, body))
  } else if "notice" in classes { par(strong(text(red, body)))
  } else if "byline" in classes { par(text(grey, body))
  } else { par(body) }
}

#let headline(one) = if one.level == 0 {
  let size = if paper.compact or "long" in one.classes { 16pt } else { 24pt }
  let room = if paper.compact { 0.4 * size } else { 0.7 * size }
  show title: set text(..type(size, 1.2), fill: colour)
  show title: set block(above: room, below: room)
  title(inline(one.runs))
} else {
  let size = (if paper.compact { (12pt, 10.5pt, 10.5pt) } else { (15pt, 12pt, 10.5pt) }).at(one.level - 1)
  let is-minor = one.level == 3 or paper.compact
  show heading: set text(..type(size, 1.2), fill: if "warning" in one.classes { red } else { colour })
  show heading: set block(above: size * if is-minor { 0.8 } else { 1.1 }, below: size * if is-minor { 0.22 } else { 0.38 })
  let body = if one.number != "" { one.number + " " + h(0.45em) } + inline(one.runs)
  [#heading(level: one.level, bookmarked: one.level < 3, body)#if one.anchor != "" { label(one.anchor) }]
}

#let caption(one) = text(..tabular, if one.number != "" { strong(text(colour, one.number + ".")) + " " } + inline(one.caption))

#let cells(row, plain, in-head) = row.cells.enumerate().map(((index, cell)) => {
  let is-inset = if index == 0 { "inset" in row.classes } else { "words" in cell.classes }
  let body = judged(cell.classes, inline(cell.runs))
  let stroke = (:)
  if "apart" in cell.classes { stroke.left = 0.5pt + rule }
  if "total" in row.classes { stroke.top = 0.3pt + faint }
  if cell.align == "center" { stroke.bottom = 0.5pt + rule }
  table.cell(
    colspan: cell.span,
    align: (left: left, center: center, right: right).at(cell.align) + if in-head { bottom } else { top },
    inset: (left: if plain and index == 0 { 0pt } else if is-inset { 1.25em } else { 0.35em }, right: cell.pad * 1em),
    fill: if "band" in row.classes or "core" in cell.classes { tint },
    stroke: stroke,
    breakable: cell.runs.map(run => run.text.len()).sum(default: 0) > 1500,
    if in-head or "band" in row.classes { strong(body) } else { body },
  )
})

// Typst keeps rows on one page if a cell spans them, so such cells stand in a last column of no width.
#let kept-together(rows, plain) = {
  let group = ()
  for (index, row) in rows.enumerate() {
    group.push(row)
    if "keep" not in row.classes or index == rows.len() - 1 {
      let is-long = group.map(row => row.cells.map(cell => cell.runs.map(run => run.text.len()))).flatten().sum(default: 0) > 2500
      cells(group.first(), plain, false) + (table.cell(rowspan: group.len(), breakable: is-long, inset: 0pt)[],)
      group.slice(1).map(row => cells(row, plain, false)).flatten()
      group = ()
    }
  }
}

#let tabulated(one) = {
  let (signed, facts) = ("signatures" in one.classes, "facts" in one.classes)
  let (plain, is-whole) = (signed or facts, signed or "whole" in one.classes)
  let runs-on = not is-whole and one.body.any(row => "keep" in row.classes)
  let head = one.head.map(row => cells(row, plain, true) + if runs-on { (table.cell(inset: 0pt)[],) }).flatten()
  let heavy = if plain { () } else { (table.hline(stroke: 1pt + ink),) }
  let body = if runs-on { kept-together(one.body, plain) } else { one.body.map(row => cells(row, plain, false)).flatten() }
  let above = if "title-page" not in one.classes { 8.4pt } else if signed { 24mm } else { 16pt }
  block(above: above, below: 9.5pt, breakable: not is-whole, {
    if one.caption != () { block(sticky: true, below: 3.3pt, mark(one.anchor) + caption(one)) } else { mark(one.anchor) }
    set text(..if plain { type(10.5pt, 1.2) } else { tabular })
    show table.cell.where(x: 0): set text(fill: grey) if facts
    block(spacing: 0pt, sticky: one.notes != () and is-whole, {
      if one.continued != "" { [#metadata(one.continued)<runs-from>] }
      table(
        columns: one.widths.map(share => share * 1fr) + if runs-on { (0pt,) },
        inset: (_, y) => (top: if signed and y > 0 { 1.7em } else { 0.2em }, bottom: 0.18em),
        stroke: if signed { (bottom: 0.5pt + rgb("#777777"), rest: none) },
        ..if head != () { (table.header(..heavy, ..head, ..if not plain { (table.hline(stroke: 0.5pt + ink),) }),) },
        ..body,
        ..heavy,
      )
      if one.continued != "" { [#metadata(none)<runs-to>] }
    })
    for note in one.notes { block(above: 2.3pt, below: 0pt, paragraph(note)) }
  })
}

#let pictured(one) = if one.drawing > 0 {
  let drawing = image(bytes(data.drawings.at(str(one.drawing))), format: "svg", width: 468pt, alt: one.alt)
  block(above: 8.4pt, below: 9.5pt, breakable: false, width: 100%, {
    block(spacing: 0pt, width: 100%, mark(one.anchor) + align(center, drawing))
    block(above: 3.3pt, caption(one))
  })
} else if one.content != () {
  let (height, below) = if paper.compact { (14mm, 0.8em) } else { (22mm, 2em) }
  let logo(..size) = image(bytes(one.content), alt: if one.alt == "" { "Picture" } else { one.alt }, ..size)
  block(below: below, context if measure(logo(height: height)).width > 70mm { logo(width: 70mm) } else { logo(height: height) })
}

#let listed(one) = for entry in one.entries {
  let name = if entry.number != "" { entry.number + " " + h(0.45em) } + inline(entry.runs)
  let line = link(label(entry.anchor), name + " " + h(1fr) + page-of(entry.anchor))
  block(
    width: 100%, above: if entry.level == 1 { 1.4pt } else { 0pt }, below: 0pt, stroke: (bottom: 0.3pt + rgb("#e2e2e2")),
    inset: (left: if entry.level == 2 { 11.4pt } else { 0pt }, bottom: 0.3pt),
    text(..type(9.5pt, 1.18), if entry.level == 1 { strong(line) } else { line }),
  )
}

#let set-blocks(blocks) = for one in blocks {
  if one.kind == "items" {
    let items = one.items.map(set-blocks)
    set text(..tabular) if "references" in one.classes
    if one.numbered { enum(start: one.start, ..items) } else { list(..items) }
  } else if one.kind == "break" {
    pagebreak(weak: true)
  } else {
    (paragraph: paragraph, heading: headline, table: tabulated, picture: pictured, contents: listed).at(one.kind)(one)
  }
}

#let running-head = context {
  let here = here().page()
  let spans = query(<runs-from>).zip(query(<runs-to>))
  let open = spans.find(((from, to)) => from.location().page() < here and here <= to.location().page())
  set text(..small, fill: grey)
  if here > 1 { place(bottom, dy: -6.4mm, paper.running + h(1fr) + paper.mark) }
  if open != none { place(bottom, dy: -0.6mm, text(size: 9.5pt, weight: "bold", fill: colour, open.first().value)) }
}

#let date = if paper.date == "" { (2000, 1, 1) } else { paper.date.split("-").map(int) }
#set document(title: paper.title, author: paper.authors, description: paper.description, date: datetime(year: date.at(0), month: date.at(1), day: date.at(2)))
#set page(
  paper: if data.size == "letter" { "us-letter" } else { "a4" },
  margin: (top: 31mm, bottom: 27mm, x: 22mm),
  header: running-head,
  header-ascent: 0pt,
  footer: context text(..small, fill: grey)[#text(red, paper.foot)#h(1fr)Page #here().page() of #counter(page).final().first()],
  footer-descent: 2.2mm,
  foreground: if paper.watermark != "" { rotate(-35deg, text(110pt, weight: "bold", fill: luma(0, 8%), paper.watermark)) },
)
#set text(font: ("Source Sans 3", "DejaVu Sans"), ..type(10.5pt, 1.32), fill: ink, lang: "en", hyphenate: false, overhang: false)
#set par(leading: 0pt, spacing: 5.8pt)
#set list(indent: 4pt, body-indent: 5pt, spacing: 2pt)
#set enum(indent: 2pt, body-indent: 4pt, spacing: 1pt)

#if not paper.compact and paper.blocks.slice(0, calc.min(3, paper.blocks.len())).any(one => "title-page" in one.at("classes", default: ())) { v(22mm) }
#set-blocks(paper.blocks)

#if "locate" in data {
  context {
    let marked = query(selector(metadata).or(heading)).filter(one => one.has("label"))
    let pages = marked.map(one => (str(one.label), one.location().page())).filter(((name, _)) => name != "fourfold-pages")
    [#metadata(pages + (("", here().page()),))<fourfold-pages>]
  }
}
