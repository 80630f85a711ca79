// The JupyterLab plugin: the browser's end of a figure's widget.
import { IJupyterWidgetRegistry, uuid, WidgetModel } from "@jupyter-widgets/base";
import { WIDGET_MODULE } from "../../src/figures/draw/index.js";
import { loadPlotly } from "./chart.js";
import { announce, type Link } from "./links.js";

/** Long enough for JupyterLab to have started. */
const PRELOAD_MS = 5000;

interface Reply {
  id?: string;
  answer?: unknown;
  error?: string;
}

function linkTo(model: WidgetModel): Link {
  return {
    state: () => model.get("controls"),
    follow(state) {
      model.set("controls", state);
      model.save_changes();
    },
    ask: (question) =>
      new Promise((resolve, reject) => {
        const id = uuid();
        const onReply = (reply: Reply): void => {
          if (reply.id !== id) return;
          model.off("msg:custom", onReply);
          if (reply.error === undefined) resolve(reply.answer);
          else reject(new Error(reply.error));
        };
        model.on("msg:custom", onReply);
        model.send(JSON.parse(JSON.stringify({ id, question })));
      }),
    watch({ onState, onError }) {
      const onChange = (): void => onState(model.get("controls"));
      const onReply = ({ id, error }: Reply): void => void (id === undefined && error && onError(error));
      model.on("change:controls", onChange).on("msg:custom", onReply);
      return () => void model.off("change:controls", onChange).off("msg:custom", onReply);
    },
  };
}

class FigureModel extends WidgetModel {
  override initialize(...args: Parameters<WidgetModel["initialize"]>): void {
    super.initialize(...args);
    // A model restored from a notebook's saved widget state has no kernel behind it.
    if (!this.comm_live) return;
    const withdraw = announce(this.model_id, linkTo(this));
    this.once("destroy comm:close", withdraw);
    this.on("comm_live_update", () => !this.comm_live && withdraw());
  }
}

export default {
  id: `${WIDGET_MODULE.name}:plugin`,
  description: "Connects explainlab's figures to their kernel.",
  autoStart: true,
  requires: [IJupyterWidgetRegistry],
  activate(_app: unknown, registry: IJupyterWidgetRegistry): void {
    registry.registerWidget({ ...WIDGET_MODULE, exports: { FigureModel } });
    // The first figure then need not wait for plotly.js. If this fails, that figure tries again and shows the error.
    setTimeout(() => loadPlotly().catch(() => {}), PRELOAD_MS);
  },
};
