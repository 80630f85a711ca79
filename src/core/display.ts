/** One output in several forms, keyed by MIME type. Binary types are base64 text. */
export type MimeBundle = Record<string, unknown>;

/** The method that gives a value's MIME bundle, or a promise of it. Deno's kernel and others look for it too. */
export const DISPLAY: unique symbol = Symbol.for("Jupyter.display");

const ENTITIES: Record<string, string> = { "&": "&amp;", "<": "&lt;", ">": "&gt;", '"': "&quot;", "'": "&#39;" };

/** Makes text safe inside HTML and SVG, in content and in attributes. Characters that XML forbids become U+FFFD. */
export function escapeMarkup(text: string): string {
  const legal = text.replace(/[^\t\n\r\x20-\ud7ff\ue000-\ufffd\u{10000}-\u{10ffff}]/gu, "\ufffd");
  return legal.replace(/[&<>"']/g, (character) => ENTITIES[character]);
}
