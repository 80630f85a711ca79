// Controls are the browser's own elements, so that the keyboard and screen readers work with them.
import type { Control, State } from "../../src/figures/draw/view.js";

export function element<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  properties: Partial<HTMLElementTagNameMap[Tag]> = {},
  ...children: (Node | string)[]
): HTMLElementTagNameMap[Tag] {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

interface Field {
  root: HTMLElement;
  show(control: Control): void;
}

type Of<Type> = Extract<Control, { type: Type }>;
type Make<Type> = (act: (change: (control: Of<Type>) => State | undefined) => void) => {
  input: HTMLElement;
  extra?: HTMLElement;
  show(control: Of<Type>): void;
};

let listCount = 0;

function setOptions(list: HTMLSelectElement | HTMLDataListElement, choices: [string, string][]): void {
  const key = JSON.stringify(choices);
  if (list.dataset.choices === key) return;
  list.dataset.choices = key;
  list.replaceChildren(...choices.map(([value, label]) => new Option(label, value)));
}

/** Gives a function that sets the field's value, except while the reader is part of the way through typing one. */
function setterOf(input: HTMLInputElement): (value: string) => void {
  let isTyping = false;
  input.addEventListener("input", () => (isTyping = true));
  for (const event of ["change", "blur"]) input.addEventListener(event, () => (isTyping = false));
  return (value) => {
    if (!isTyping && input.value !== value) input.value = value;
  };
}

const MAKERS: { [Type in Control["type"]]: Make<Type> } = {
  menu(act) {
    const input = element("select", { onchange: () => act((control) => control.change(input.value)) });
    const show = ({ choices, value }: Of<"menu">): void => {
      setOptions(input, choices);
      input.value = value;
    };
    return { input, show };
  },
  slider(act) {
    const input = element("input", { type: "range", oninput: () => act((c) => c.change(input.valueAsNumber)) });
    const extra = element("span", { className: "explainlab-reading", ariaHidden: "true" });
    const show = ({ range: [min, max], step, value, text }: Of<"slider">): void => {
      Object.assign(input, { min, max, step, value, ariaValueText: text });
      extra.textContent = text;
    };
    return { input, extra, show };
  },
  number(act) {
    const onchange = (): void =>
      act(({ range: [least, most], value, change }) => {
        const typed = Number.isNaN(input.valueAsNumber) ? value : Math.round(input.valueAsNumber);
        input.valueAsNumber = Math.min(most, Math.max(least, typed));
        return change(input.valueAsNumber);
      });
    const input = element("input", { type: "number", onchange });
    const set = setterOf(input);
    const show = ({ range: [min, max], value }: Of<"number">): void => {
      Object.assign(input, { min, max });
      set(String(value));
    };
    return { input, show };
  },
  field(act) {
    const onchange = (): void => act((control) => control.change(input.value));
    const input = element("input", { type: "text", placeholder: "missing", spellcheck: false, onchange });
    const extra = element("datalist", { id: `explainlab-list-${listCount++}` });
    const set = setterOf(input);
    input.setAttribute("list", extra.id);
    const show = ({ value, suggestions, edited }: Of<"field">): void => {
      setOptions(
        extra,
        suggestions.map((text) => [text, text]),
      );
      set(value);
      input.classList.toggle("explainlab-edited", edited);
    };
    return { input, extra, show };
  },
  button(act) {
    const input = element("button", { type: "button", onclick: () => act((control) => control.change()) });
    return { input, show: ({ label }) => void (input.textContent = label) };
  },
};

function makeField(first: Control, onChange: (change: State) => void): Field {
  let current = first;
  const { input, extra, show } = (MAKERS[first.type] as Make<Control["type"]>)((change) =>
    onChange(change(current) ?? {}),
  );
  input.dataset.control = first.id;
  const name = element("span");
  return {
    root: first.type === "button" ? input : element("label", {}, name, input, ...(extra ? [extra] : [])),
    show(control) {
      current = control;
      name.textContent = name.title = input.ariaLabel = control.label;
      show(control);
    },
  };
}

/** A row of controls. Updating it keeps their elements, and so the focus and a drag in progress. */
export class ControlBar {
  readonly element: HTMLElement;
  readonly #onChange: (change: State) => void;
  #fields = new Map<string, Field>();

  constructor(className: string, onChange: (change: State) => void) {
    this.#onChange = onChange;
    this.element = element("div", { className: `explainlab-controls ${className}`, hidden: true });
    // JupyterLab would otherwise take arrows, letters and Enter as commands for the notebook.
    this.element.dataset.lmSuppressShortcuts = "true";
    this.element.addEventListener("keydown", (event) => event.key !== "Escape" && event.stopPropagation());
  }

  show(controls: Control[] = []): void {
    const fields = new Map<string, Field>();
    for (const control of controls) {
      const field = this.#fields.get(control.id) ?? makeField(control, this.#onChange);
      fields.set(control.id, field);
      field.show(control);
    }
    for (const [id, { root }] of this.#fields) if (!fields.has(id)) root.remove();
    [...fields.values()].forEach(({ root }, i) => {
      if (this.element.children[i] !== root) this.element.insertBefore(root, this.element.children[i] ?? null);
    });
    this.#fields = fields;
    this.element.hidden = controls.length === 0;
  }
}
