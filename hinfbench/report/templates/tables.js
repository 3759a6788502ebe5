// Sorting, filtering and paging. Cells are only ever set as text, never as markup.
"use strict";

function element(tag, properties) {
  return Object.assign(document.createElement(tag), properties);
}

function asNumber(text) {
  return text === "" ? NaN : Number(text.replace(/^(-?)inf$/, "$1Infinity"));
}

const FACETS = ["experiment", "solver", "status", "false_optimum", "verdict", "sdp_verdict"];

function quoted(word) {
  return /^\w[\w.\/-]*$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`;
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
  const names = heads.map(head => head.textContent), original = [...rows], key = grid.dataset.key;
  const menus = FACETS.filter(name => key && names.includes(name) && (rows.length >= 12 || key == "failures")).map(name => {
    const column = names.indexOf(name), menu = element("select", {name, ariaLabel: name});
    const values = [...new Set(rows.map(row => row.cells[column]))].filter(Boolean).sort();
    menu.append(new Option(`any ${name}`, ""), ...values.map(value => new Option(value, value)));
    return menu;
  });
  const command = element("pre", {className: "command"}), commandRow = element("tr");
  commandRow.append(element("td", {colSpan: heads.length}));
  commandRow.cells[0].append(command);
  const commands = JSON.parse(grid.dataset.commands ?? "{}");
  let matching = rows, start = 0;

  function offerCommand(row, node) {
    const cell = name => row.cells[names.indexOf(name)], file = cell("SDP file");
    const parts = commands[cell("experiment")]?.[cell("solver")];
    if (!parts || !file) return node;
    const button = element("button", {textContent: file, onclick: () => {
      command.textContent = parts[0] + quoted(file) + parts[1];
      node.after(commandRow);
      commandRow.scrollIntoView({block: "nearest"});
    }});
    node.cells[names.indexOf("SDP file")].replaceChildren(button);
    return node;
  }

  function restore() {
    const query = new URLSearchParams(location.search);
    menus.forEach(menu => { menu.value = query.get(`${key}.${menu.name}`) ?? ""; });
    filter.value = query.get(`${key}.text`) ?? "";
    refilter();
  }

  function remember(how) {
    const address = new URL(location);
    for (const [name, value] of [["text", filter.value], ...menus.map(menu => [menu.name, menu.value])]) {
      if (value) address.searchParams.set(`${key}.${name}`, value);
      else address.searchParams.delete(`${key}.${name}`);
    }
    if (key) history[how](null, "", address);
    refilter();
  }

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
    body.replaceChildren(...page.map(row => offerCommand(row, line(row))));
    count.textContent = `${page.length ? start + 1 : 0}–${start + page.length} of ${matching.length} rows`;
    back.disabled = start === 0;
    forward.disabled = start + page.length >= matching.length;
  }

  function refilter() {
    const words = filter.value.toLowerCase().split(/\s+/).filter(Boolean);
    const chosen = menus.filter(menu => menu.value).map(menu => [names.indexOf(menu.name), menu.value]);
    matching = rows.filter(row => chosen.every(([column, value]) => row.cells[column] === value) && words.every(word =>
      (row.text ??= row.cells.join(" ").toLowerCase()).includes(word)));
    show(0);
  }

  // Where a row leans on the one above it, as the paper's does on ours, the order is the meaning.
  const isFixed = names.includes("from") || rows.some(row => row.cells[0] === "");
  (isFixed ? [] : heads).forEach((head, column) => {
    head.replaceChildren(element("button", {textContent: head.textContent}), ...head.querySelectorAll(".help"));
    head.addEventListener("click", event => {
      if (event.target.matches(".help")) return;
      const sign = {ascending: -1, descending: 0}[head.ariaSort] ?? 1;
      heads.forEach(other => { other.ariaSort = null; });
      rows = [...original];
      if (!sign) return refilter();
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
  filter.addEventListener("input", () => remember("replaceState"));
  menus.forEach(menu => menu.addEventListener("change", () => remember("pushState")));
  addEventListener("popstate", restore);
  back.addEventListener("click", () => show(start - size));
  forward.addEventListener("click", () => show(start + size));
  const tools = element("div", {className: "tools"});
  tools.append(...menus, filter, back, forward, count);
  if (rows.length >= 6 || key == "failures") grid.prepend(tools);
  restore();
}

document.querySelectorAll(".grid").forEach(enhance);
