// Puts the chosen task's scores and the chosen measure's into the table.

// biome-ignore lint/correctness/noUnusedVariables: page.js uses it
class Scores {
  /** Called when another task or measure is chosen. */
  changed = () => {};
  /** @type {Kind[]} */
  #kinds = JSON.parse(element("scores").textContent ?? "");
  #rows;

  /** @param {HTMLTableElement} table */
  constructor(table) {
    this.#rows = [...table.tBodies[0].rows];
    for (const kind of this.#kinds) {
      element(kind.id).addEventListener("change", () => {
        this.#fill(kind);
        this.changed();
      });
      this.#fill(kind);
    }
  }

  /** All that is known of the sound in this cell. @param {HTMLTableCellElement} cell */
  details(cell) {
    const row = this.#rows.findIndex((each) => each.contains(cell));
    const parts = this.#kinds.map((kind) => {
      const { title, grid } = this.#chosen(kind);
      const score = grid[row][cell.cellIndex - 1];
      return score && `${title}: ${score[0]}${score[1] && ` (${score[1]})`}`;
    });
    return parts.filter(Boolean).join(" · ");
  }

  /** @param {Kind} kind */
  #chosen(kind) {
    return kind.choices[/** @type {HTMLSelectElement} */ (element(kind.id)).selectedIndex];
  }

  /** @param {Kind} kind */
  #fill(kind) {
    const { meaning, grid } = this.#chosen(kind);
    element(`${kind.id}-meaning`).textContent = meaning;
    this.#rows.forEach((row, index) => {
      grid[index].forEach((score, column) => {
        const cell = row.cells[column + 1];
        const place = cell.querySelector(`.${kind.id}`);
        if (!(place instanceof HTMLElement)) return;
        [place.textContent, place.title] = score ?? ["", ""];
        cell.classList.toggle("unscored", !place.parentElement?.textContent);
      });
    });
  }
}
