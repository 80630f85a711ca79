// The script of a saved HTML page.
import { THEMES, type ThemeName } from "../../src/figures/draw/theme.js";
import type { Description } from "../../src/figures/draw/view.js";
import { FigureView } from "./view.js";

const description: Description = JSON.parse(document.getElementById("description")!.textContent);
const prefersDark = matchMedia("(prefers-color-scheme: dark)");
const themeName = (): ThemeName => description.theme ?? (prefersDark.matches ? "dark" : "light");
const view = new FigureView(description, themeName());

function applyTheme(): void {
  document.body.style.background = THEMES[themeName()].background;
  view.setTheme(themeName());
}

document.querySelector("main")!.replaceChildren(view.element);
prefersDark.addEventListener("change", applyTheme);
applyTheme();
