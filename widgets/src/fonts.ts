// Layouts assume Arimo's widths. A system with no font of those widths would use a wider one, and labels would collide.
import regular from "@fontsource/arimo/files/arimo-latin-400-normal.woff2";
import bold from "@fontsource/arimo/files/arimo-latin-700-normal.woff2";

let loading: Promise<unknown> | undefined;

/** Adds Arimo's Latin letters to the page. Other scripts fall to the next font, as does everything if this fails. */
export function loadFonts(): Promise<unknown> {
  return (loading ??= Promise.allSettled(
    Object.entries({ 400: regular, 700: bold }).map(async ([weight, bytes]) =>
      document.fonts.add(await new FontFace("Arimo", bytes, { weight }).load()),
    ),
  ));
}
