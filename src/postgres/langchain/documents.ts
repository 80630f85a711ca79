// From LangChain's documents to the rows of a table, and back.
import { randomUUID } from "node:crypto";
import type { Document, DocumentInterface } from "@langchain/core/documents";
import { count, InputError, quote } from "../../core/errors.js";
import * as is from "../../core/options.js";
import { TASK_RULES, type TaskOptions } from "../../core/progress.js";
import { parseAgtype, toAgtype, type Properties } from "../agtype.js";
import { isArray } from "../rules.js";
import { checkText } from "../sql.js";
import { createDocument } from "./classes.js";

export interface AddDocumentsOptions extends TaskOptions {
  /** A document with the same id is replaced. Default: each document's own `id`, or else a new UUID. */
  ids?: readonly string[];
}

export const ADD_RULES: is.Rules<AddDocumentsOptions> = { ids: is.isArrayOf(is.isText), ...TASK_RULES };

/** The text and the metadata are JSON. */
export interface DocumentRecord {
  id: string;
  text: string;
  metadata: string;
}

export function recordsOf(
  caller: string,
  documents: DocumentInterface[],
  options: AddDocumentsOptions,
): DocumentRecord[] {
  is.checkValue(`${caller}: the documents`, documents, isArray);
  is.checkOptions(caller, options, ADD_RULES);
  if (options.ids && options.ids.length !== documents.length) {
    throw new InputError(
      `${caller}: there are ${count(options.ids.length, "id")} for ${count(documents.length, "document")}; give one for each.`,
    );
  }
  return documents.map((document, at) => {
    const what = `${caller}: document ${at}`;
    if (typeof document?.pageContent !== "string")
      throw new InputError(`${what} is ${quote(document)}, with no pageContent; give it text.`);
    is.checkValue(`${what}'s metadata`, document.metadata ?? {}, is.isObject);
    const id = checkText(`${what}'s id`, String(options.ids?.[at] ?? document.id ?? randomUUID()));
    return {
      id,
      text: toAgtype(what, document.pageContent),
      metadata: toAgtype(`${what}'s metadata`, document.metadata ?? {}, true),
    };
  });
}

export function documentsOf(
  caller: string,
  texts: readonly string[],
  metadatas: object[] | object = {},
): DocumentInterface[] {
  is.checkValue(`${caller}: the texts`, texts, is.isArrayOf(is.isText));
  if (Array.isArray(metadatas) && metadatas.length > 0 && metadatas.length !== texts.length) {
    throw new InputError(
      `${caller}: there is metadata for ${metadatas.length} of ${count(texts.length, "text")}; give it for each, or one object for all.`,
    );
  }
  return texts.map((pageContent, at) => ({
    pageContent,
    metadata: Array.isArray(metadatas) ? metadatas[at] : metadatas,
  }));
}

export function toDocument([id, text, metadata]: string[]): Document {
  const pageContent = JSON.parse(text) ?? "";
  return createDocument({
    id: JSON.parse(id),
    pageContent,
    metadata: (parseAgtype(metadata ?? "{}") ?? {}) as Properties,
  });
}
