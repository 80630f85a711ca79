export type ThemeName = "light" | "dark";

export interface Theme {
  background: string;
  text: string;
  muted: string;
  grid: string;
  axis: string;
  /** A faint band behind marks. */
  band: string;
  /** Marks that carry no value, and marks outside a selection. */
  neutral: string;
  faded: string;
  /** Contributions that raise and lower a prediction. Blue against red-orange survives every common colour blindness. */
  up: string;
  down: string;
  /** Text on those two. */
  onFill: string;
  accent: string;
  /** Low to high feature values. */
  ramp: string[];
  /** Negative through zero to positive. */
  diverging: string[];
  /** Mostly from Okabe and Ito's palette, with the colours least like the ramp's first. */
  categories: string[];
  /** An eighth colour, after those and `down`. */
  extra: string;
}

/** `steps` colours along the straight lines between `stops`. */
export function blend(stops: string[], steps: number): string[] {
  const channel = (color: string, c: number): number => parseInt(color.slice(1 + 2 * c, 3 + 2 * c), 16);
  return Array.from({ length: steps }, (_, step) => {
    const along = (step / (steps - 1)) * (stops.length - 1);
    const i = Math.min(Math.floor(along), stops.length - 2);
    const mix = (c: number): number => channel(stops[i], c) * (i + 1 - along) + channel(stops[i + 1], c) * (along - i);
    return `#${[0, 1, 2].map((c) => Math.round(mix(c)).toString(16).padStart(2, "0")).join("")}`;
  });
}

export const THEMES: Record<ThemeName, Theme> = {
  light: {
    background: "#ffffff",
    text: "#1d2330",
    muted: "#5c6575",
    grid: "#e9ebef",
    axis: "#8d95a3",
    band: "#f2f4f8",
    neutral: "#9aa1ad",
    faded: "#dcdfe5",
    up: "#d23f1e",
    down: "#1668cf",
    onFill: "#ffffff",
    accent: "#3d5a8a",
    ramp: blend(["#0f62d0", "#5f9be6", "#c3b1cf", "#f08a5c", "#d2301a"], 13),
    diverging: blend(["#0c4fa8", "#5f9be6", "#f5f5f7", "#f08a5c", "#b52612"], 21),
    categories: ["#009e73", "#e69f00", "#cc79a7", "#56b4e9", "#5b3d99", "#d55e00"],
    extra: "#c9c13a",
  },
  dark: {
    background: "#111111",
    text: "#e8eaee",
    muted: "#a3aab7",
    grid: "#292c32",
    axis: "#6f7785",
    band: "#1f2228",
    neutral: "#7d8593",
    faded: "#363a42",
    up: "#ff7a52",
    down: "#4d9fff",
    onFill: "#111111",
    accent: "#8fb0e3",
    ramp: blend(["#2f8bff", "#6fa6ee", "#b8a6c6", "#f59468", "#ff5a30"], 13),
    diverging: blend(["#7dbbff", "#2564b8", "#1c1d21", "#bd4524", "#ffa07d"], 21),
    categories: ["#1fb88b", "#e69f00", "#cc79a7", "#56b4e9", "#f0e442", "#e06c14"],
    extra: "#c9b8f0",
  },
};

/** Eight colours for classes, cohorts, rows and the like. */
export function seriesColors(theme: Theme): string[] {
  return [...theme.categories, theme.down, theme.extra];
}

/** The colour `share` of the way along `colors`. */
export function colorAt(colors: string[], share: number): string {
  return colors[Math.round(Math.min(1, Math.max(0, share)) * (colors.length - 1))];
}

export function signColor(theme: Theme, value: number): string {
  return value < 0 ? theme.down : theme.up;
}
