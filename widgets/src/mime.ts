// Draws a figure from its output alone, and connects it to its kernel whenever that is there. Nothing here imports
// @jupyter-widgets/base, so a saved notebook draws even without the widget manager.
import { Widget } from "@lumino/widgets";
import { MIME_TYPE, viewOf, WIDGET_MODULE } from "../../src/figures/draw/index.js";
import type { ThemeName } from "../../src/figures/draw/theme.js";
import type { Description } from "../../src/figures/draw/view.js";
import { element } from "./controls.js";
import { findLink, linkChanges } from "./links.js";
import { FigureView } from "./view.js";

interface Output {
  trusted: boolean;
  data: Record<string, unknown>;
}

interface Content {
  modelId: string | null;
  figure: string;
}

function labTheme(): ThemeName {
  return document.body.dataset.jpThemeLight === "false" ? "dark" : "light";
}

/** Undefined for one that this version cannot draw, which then shows as its picture. */
function readDescription({ figure }: Content): Description | undefined {
  try {
    const description: Description = JSON.parse(figure);
    viewOf(description, description.state);
    return description;
  } catch {
    return undefined;
  }
}

/** An <img> runs no script and loads nothing, so it is safe for an untrusted notebook. */
function picture({ data }: Output): HTMLElement {
  const [svg, alt] = [data["image/svg+xml"], String(data["text/plain"] ?? "")];
  if (typeof svg !== "string") return element("pre", {}, alt);
  const image = element("img", { src: `data:image/svg+xml,${encodeURIComponent(svg)}`, alt });
  image.style.maxWidth = "100%";
  return image;
}

class Renderer extends Widget {
  readonly #themes = new MutationObserver(() => this.#view?.setTheme(labTheme()));
  #view: FigureView | undefined;
  #modelId = "";
  #unwatch: (() => void) | undefined;

  async renderModel(output: Output): Promise<void> {
    const content = output.data[MIME_TYPE] as Content;
    // The kernel rewrites the output to keep its pictures current. The view is ahead of them already.
    if (output.trusted && this.#view && content.modelId === this.#modelId) return;
    this.#clear();
    const description = output.trusted ? readDescription(content) : undefined;
    this.node.dataset.explainlab = "picture";
    if (!description) return this.node.replaceChildren(picture(output));
    this.#view = new FigureView(description, labTheme());
    this.#modelId = content.modelId ?? "";
    this.node.replaceChildren(this.#view.element);
    this.#themes.observe(document.body, { attributeFilter: ["data-jp-theme-light"] });
    linkChanges.addEventListener(this.#modelId, this.#connect);
    this.#connect();
  }

  readonly #connect = (): void => {
    const [view, link] = [this.#view!, findLink(this.#modelId)];
    this.#unwatch?.();
    this.#unwatch = link?.watch({ onState: (state) => view.adopt(state), onError: (text) => view.showError(text) });
    this.node.dataset.explainlab = link ? "live" : "saved";
    if (link) view.adopt(link.state());
    view.connect(link);
  };

  #clear(): void {
    linkChanges.removeEventListener(this.#modelId, this.#connect);
    this.#themes.disconnect();
    this.#unwatch?.();
    this.#view?.dispose();
    this.#view = this.#unwatch = undefined;
  }

  override dispose(): void {
    this.#clear();
    super.dispose();
  }
}

export default {
  id: `${WIDGET_MODULE.name}:mime`,
  description: "Draws explainlab's figures.",
  // Lower wins, and this must beat the SVG and PNG beside it.
  rank: -20,
  dataType: "json",
  rendererFactory: { safe: true, mimeTypes: [MIME_TYPE], createRenderer: () => new Renderer() },
};
