import { button, byId, element, fill } from "./dom.js";
import { count } from "./format.js";

const PAGE_SIZE = 10;

// A table that is updated in place, a page at a time. A column is {title, kind, show(row)}.
export class Table {
  constructor(id, { key, empty, columns }) {
    Object.assign(this, { key, empty, columns, rows: [], total: 0, first: 0, shown: new Map() });
    const card = byId(id);
    const titles = columns.map(({ title, kind = "" }) => element("th",
      { scope: "col", class: kind },
      kind === "actions" ? element("span", { class: "unseen" }, title) : title));
    this.body = element("tbody");
    this.table = element("table", { "aria-label": card.querySelector("h3").textContent },
      element("thead", {}, element("tr", {}, ...titles)), this.body);
    this.message = element("p", { class: "empty" });
    this.position = element("span", { class: "note" });
    this.previous = button("Previous", () => this.turn(-PAGE_SIZE));
    this.next = button("Next", () => this.turn(PAGE_SIZE));
    this.pages = element("div", { class: "pages" }, this.position, this.previous, this.next);
    card.append(this.table, this.message, this.pages);
  }

  // `pick` takes the rows from the answer's data. `total` counts those that were not sent too.
  show(answer, pick, total = 0) {
    this.rows = answer.data ? pick(answer.data) : [];
    this.total = total;
    fill(this.message, answer.data ? this.empty : `Not available: ${answer.error.split("\n")[0]}`);
    this.turn(0);
  }

  turn(by) {
    const { length } = this.rows;
    const lastPage = Math.max(0, Math.ceil(length / PAGE_SIZE) - 1);
    this.first = Math.max(0, Math.min(this.first + by, lastPage * PAGE_SIZE));
    const end = Math.min(this.first + PAGE_SIZE, length);
    const ofAll = this.total > length ? ` (the first of ${count(this.total)})` : "";
    fill(this.position, `${this.first + 1}–${end} of ${count(length)}${ofAll}`);
    this.previous.disabled = this.first === 0;
    this.next.disabled = end === length;
    this.pages.hidden = length <= PAGE_SIZE;
    this.table.hidden = length === 0;
    this.message.hidden = length > 0;
    this.draw(this.rows.slice(this.first, end));
  }

  draw(rows) {
    const focused = document.activeElement;
    const lines = new Map();
    for (const row of rows) {
      let key = this.key(row);
      while (lines.has(key)) key += "+";
      const line = this.shown.get(key) ?? this.newLine();
      this.columns.forEach(({ show }, i) => fill(line.cells[i], ...[show(row)].flat()));
      lines.set(key, line);
    }
    for (const [key, line] of this.shown) if (!lines.has(key)) line.remove();
    [...lines.values()].forEach((line, i) => {
      if (this.body.rows[i] !== line) this.body.insertBefore(line, this.body.rows[i] ?? null);
    });
    this.shown = lines;
    // A row that moves loses the focus.
    if (this.body.contains(focused)) focused.focus({ preventScroll: true });
  }

  newLine() {
    const cells = this.columns.map(({ title, kind = "" }) =>
      element("td", { class: kind, "data-label": title }));
    const hasActions = this.columns.some(({ kind }) => kind === "actions");
    return element("tr", { class: hasActions ? "actionable" : "" }, ...cells);
  }
}
