declare module "*.css" {
  const text: string;
  export default text;
}

/** The little of plotly.js that we call. */
declare module "plotly.js/dist/plotly-basic.min.js" {
  const Plotly: {
    react(element: HTMLElement, data: object[], layout: object, config: object): Promise<unknown>;
    purge(element: HTMLElement): void;
  };
  export default Plotly;
}
