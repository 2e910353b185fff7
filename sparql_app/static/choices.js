// A list of choices under a text field, worked by mouse or by arrows, Enter and Escape.
let lists = 0;

export class Choices {
  #items = [];
  #active = -1;

  constructor(field, choose) {
    this.field = field;
    this.choose = choose;
    this.list = Object.assign(document.createElement("ul"), {
      id: `choices-${++lists}`, className: "choices", role: "listbox", hidden: true,
    });
    field.after(this.list);
    field.setAttribute("aria-controls", this.list.id);
    field.setAttribute("aria-autocomplete", "list");
    field.addEventListener("keydown", (event) => this.#key(event));
    field.addEventListener("blur", () => this.show([]));
  }

  // Each item has a `label` and a `detail`. Both are set as text, never as markup.
  show(items, active = -1) {
    this.#items = items;
    this.list.replaceChildren(...items.map((item, at) => {
      const option = Object.assign(document.createElement("li"), { id: `${this.list.id}-${at}`, role: "option" });
      option.append(
        Object.assign(document.createElement("bdi"), { textContent: item.label }),
        Object.assign(document.createElement("small"), { textContent: item.detail }),
      );
      option.addEventListener("mousedown", (event) => this.#take(event, item));
      return option;
    }));
    this.list.hidden = !items.length;
    if (this.field.role === "combobox") this.field.ariaExpanded = String(items.length > 0);
    this.#activate(items.length ? active : -1);
  }

  #activate(at) {
    this.#active = at;
    [...this.list.children].forEach((option, n) => { option.ariaSelected = String(n === at); });
    this.field.setAttribute("aria-activedescendant", this.list.children[at]?.id ?? "");
  }

  #take(event, item) {
    event.preventDefault();
    this.show([]);
    this.choose(item);
  }

  #key(event) {
    const count = this.#items.length;
    if (!count || event.isComposing || event.ctrlKey || event.metaKey) return;
    if (event.key === "ArrowDown" || event.key === "ArrowUp") {
      event.preventDefault();
      this.#activate(event.key === "ArrowDown" ? (this.#active + 1) % count : (Math.max(this.#active, 0) + count - 1) % count);
    } else if ((event.key === "Enter" || event.key === "Tab") && this.#active >= 0) {
      this.#take(event, this.#items[this.#active]);
    } else if (event.key === "Escape") {
      event.preventDefault();
      this.show([]);
    }
  }
}
