// Sorting, filtering and paging. Cells are only ever set as text, never as markup.
"use strict";

function element(tag, properties) {
  return Object.assign(document.createElement(tag), properties);
}

function asNumber(text) {
  return text === "" ? NaN : Number(text.replace(/^(-?)inf$/, "$1Infinity"));
}

function enhance(grid) {
  const heads = [...grid.querySelectorAll("th")];
  const body = grid.querySelector("tbody");
  const data = grid.querySelector("script");
  const size = data ? Number(data.dataset.page) : Infinity;
  let rows = [...body.rows].map(node => ({node, cells: [...node.cells].map(c => c.textContent)}));
  if (data) {
    const {words, rows: numbered} = JSON.parse(data.textContent);
    rows = numbered.map(row => ({cells: row.map(index => words[index])}));
  }
  const filter = element("input", {type: "search", placeholder: "filter rows", ariaLabel: "filter rows"});
  const back = element("button", {textContent: "previous", hidden: !data});
  const forward = element("button", {textContent: "next", hidden: !data});
  const count = element("span");
  let matching = rows, start = 0;

  function line(row) {
    if (row.node) return row.node;
    const node = element("tr");
    node.append(...row.cells.map((textContent, k) => element("td", {
      textContent, className: heads[k].className || (textContent.length > 34 ? "long" : ""),
    })));
    return node;
  }

  function show(from) {
    start = from;
    const page = matching.slice(start, start + size);
    body.replaceChildren(...page.map(line));
    count.textContent = `${page.length ? start + 1 : 0}–${start + page.length} of ${matching.length} rows`;
    back.disabled = start === 0;
    forward.disabled = start + page.length >= matching.length;
  }

  function refilter() {
    const words = filter.value.toLowerCase().split(/\s+/).filter(Boolean);
    matching = rows.filter(row => words.every(word =>
      (row.text ??= row.cells.join(" ").toLowerCase()).includes(word)));
    show(0);
  }

  heads.forEach((head, column) => {
    head.replaceChildren(element("button", {textContent: head.textContent}));
    head.addEventListener("click", () => {
      const sign = head.ariaSort === "ascending" ? -1 : 1;
      heads.forEach(other => { other.ariaSort = null; });
      head.ariaSort = sign > 0 ? "ascending" : "descending";
      rows.forEach(row => { row.key = asNumber(row.cells[column]); });
      rows.sort((a, b) => {  // numbers come before words, in either direction
        const words = Number.isNaN(a.key), kinds = words - Number.isNaN(b.key);
        const [x, y] = words ? [a.cells[column], b.cells[column]] : [a.key, b.key];
        return kinds || sign * ((x > y) - (x < y));
      });
      refilter();
    });
  });
  filter.addEventListener("input", refilter);
  back.addEventListener("click", () => show(start - size));
  forward.addEventListener("click", () => show(start + size));
  const tools = element("div", {className: "tools"});
  tools.append(filter, back, forward, count);
  if (rows.length >= 6) grid.prepend(tools);
  show(0);
}

document.querySelectorAll(".grid").forEach(enhance);
