// Turns the kernel's messages into the outputs that a front end would end up showing.
import type { Content, Message } from "../../../kernel/wire.js";

export class OutputRecorder {
  /** By the id of each cell's request: output that comes late still belongs to its own cell. */
  readonly #areas = new Map<string, { outputs: Content[]; clearOnNext: boolean }>();
  readonly #displays = new Map<string, Content[]>();

  record({ header, parent, content }: Message): void {
    const type = header.msg_type;
    const id = parent.msg_id ?? "";
    const area = this.#areas.get(id) ?? { outputs: [], clearOnNext: false };
    this.#areas.set(id, area);
    if (type === "clear_output") {
      if (content.wait) area.clearOnNext = true;
      else area.outputs = [];
      return;
    }
    // A new display under an id that is in use updates the earlier ones too.
    const displayId = content.transient?.display_id;
    const earlier = this.#displays.get(displayId) ?? [];
    for (const output of earlier) Object.assign(output, { data: content.data, metadata: content.metadata });
    const output = outputOf(type, content);
    if (!output) return;
    if (area.clearOnNext) Object.assign(area, { outputs: [], clearOnNext: false });
    if (displayId) this.#displays.set(displayId, [...earlier, output]);
    area.outputs.push(output);
  }

  /** The outputs of the request with this id. Displays that were blanked, as progress bars are, are left out. */
  outputs(id: string): Content[] {
    const result: Content[] = [];
    for (const output of this.#areas.get(id)?.outputs ?? []) {
      const last = result.at(-1);
      if (output.output_type === "stream" && last?.name === output.name) last!.text += output.text;
      else if (output.output_type !== "display_data" || Object.values(output.data).some((form) => form !== "")) {
        result.push({ ...output });
      }
    }
    return result;
  }
}

function outputOf(output_type: string, content: Content): Content | undefined {
  const { name, text, data, metadata, execution_count, ename, evalue, traceback } = content;
  if (output_type === "stream") return { output_type, name, text };
  if (output_type === "display_data") return { output_type, data, metadata };
  if (output_type === "execute_result") return { output_type, data, metadata, execution_count };
  return output_type === "error" ? { output_type, ename, evalue, traceback } : undefined;
}
