#let data = json(bytes(sys.inputs.content))
#let marks = data.marks.join(" · ")
#let rule = 0.4pt + luma(190)
#set document(title: "Calibration certificate " + data.number)
#set text(size: 10pt, lang: "en", ligatures: false)
#set page(
  paper: "a4",
  margin: (x: 2cm, y: 2.3cm),
  header: [Calibration certificate #data.number #h(1fr) #text(fill: rgb("b34700"), weight: "bold", marks)],
  footer: context align(center)[Page #counter(page).display("1 of 1", both: true)],
  foreground: rotate(-50deg, text(60pt, weight: "bold", fill: rgb("b3470018"), marks)),
)
#show heading: set block(above: 1.5em, below: 0.8em)

#text(21pt, weight: "bold")[Calibration certificate]

#if "SIMULATED" in data.marks [
  *These data are simulated. No real thermometer was measured.*
]

#for part in data.blocks {
  if part.kind == "heading" {
    heading(level: 2, part.text)
  } else if part.kind == "text" {
    par(text(9pt, part.text))
  } else if part.kind == "image" {
    image(part.file, width: 100%, alt: part.text)
  } else if part.kind == "facts" {
    table(
      columns: (3.4cm, 1fr), stroke: (bottom: rule, rest: none), inset: (x: 3pt, y: 4pt),
      ..part.rows.map(row => (strong(row.at(0)), row.at(1))).flatten(),
    )
  } else if part.kind == "hashes" {
    set text(8pt)
    table(
      columns: (1fr, auto), stroke: none, inset: 2pt,
      ..part.rows.map(row => (row.at(0), raw(row.at(1)))).flatten(),
    )
  } else {
    set text(9pt)
    block(breakable: part.rows.len() > 25, table(
      columns: part.titles.len(), stroke: (bottom: rule, rest: none), inset: (x: 6pt, y: 3.2pt),
      align: (x, _) => if x in part.words { left } else { right },
      table.header(..part.titles.map(strong)),
      ..part.rows.flatten(),
    ))
  }
}
