// The two things that a shard is asked: to read some ranges, and to search some sorted ones. Draws stay with the one
// sampler. All that is asked of a shard in one turn of the event loop goes in one call.
import { bytesOf } from "../../core/bytes.js";
import { joinIds } from "../../graph/arrays.js";
import { quote } from "../../core/errors.js";
import { ClusterError, type Connection } from "../connection.js";
import { CHUNK_WORDS, chunkKey, type Manifest } from "./manifest.js";
import { script, type Script } from "./script.js";
import { wordsOf } from "./writer.js";

/** Redis serves nobody else during a call, so each is kept to some tens of milliseconds. */
export const MOST_COST: number = 2 ** 13;
export const COST_OF_SEARCH = 8;
export const WORDS_FOR_COST = 128;

const KEYS_BY_CHUNK = `
  local keys, asked, out, unpack, call = {}, ARGV[1], {}, struct.unpack, redis.call
  for _, key in ipairs(KEYS) do keys[tonumber(key:match('%d+$'))] = key end
`;

/**
 * Three words for each range: its chunk, its first word and its length. Each piece of a reply costs the client, but Lua
 * hashes every byte that it joins, and past 8 kB does so again and again. So only short ranges are joined, up to that.
 */
export const READ: Script<Buffer[]> = script(
  "Read",
  `${KEYS_BY_CHUNK}
  local short, count, size = {}, 0, 0
  local function join() out[#out + 1], count, size = table.concat(short, '', 1, count), 0, 0 end
  for at = 1, #asked, 12 do
    local chunk, first, words = unpack('<i4i4i4', asked, at)
    local range = call('GETRANGE', keys[chunk], 4 * first, 4 * (first + words) - 1)
    if count > 0 and (words > 32 or size > 2000) then join() end
    if words > 32 then out[#out + 1] = range
    else
      count, size = count + 1, size + words
      short[count] = range
    end
  end
  join()
  return out`,
);

/** What a search counts among values that lie two words apart. */
export const UP_TO = 0;
export const BELOW = 1;
export const IDS_BELOW = 2;

/** Four float64 for each search: its address, its length, its bound and its kind. The last steps share one read. */
export const SEARCH: Script<Buffer[]> = script(
  "Search",
  `${KEYS_BY_CHUNK}
  for i = 1, #asked / 32 do
    local address, high, bound, kind = unpack('<dddd', asked, 32 * i - 31)
    local format, low, held, from = kind == ${IDS_BELOW} and '<i4' or '<d', 0, '', 0
    while low < high do
      local middle = math.floor((low + high) / 2)
      if middle < from or 8 * (middle - from) >= #held then
        local word = address + 2 * middle
        local chunk, first, before, after = math.floor(word / ${CHUNK_WORDS}), word % ${CHUNK_WORDS}, 0, 1
        if high - low <= 256 then before, after = math.min(middle - low, first / 2), high - middle end
        from, held = middle - before, call('GETRANGE', keys[chunk], 4 * first - 8 * before, 4 * first + 8 * after - 1)
        if #held < 8 * before + 8 then return {} end
      end
      local value = unpack(format, held, 8 * (middle - from) + 1)
      if value < bound or (kind == ${UP_TO} and value == bound) then low = middle + 1 else high = middle end
    end
    out[i] = struct.pack('<i4', low)
  end
  return { table.concat(out) }`,
);

/** A piece of one call. */
export interface Question {
  asked: Int32Array;
  chunks: Iterable<number>;
  /** The length of its answer. */
  words: number;
  cost: number;
}

interface Call {
  questions: Question[];
  cost: number;
  answer: Promise<Int32Array>;
}

export interface Traffic {
  /** Calls to shards. */
  requests: number;
  /** Of what was asked and answered, without the protocol's own. */
  bytesSent: number;
  bytesReceived: number;
}

export class Shards {
  readonly traffic: Traffic = { requests: 0, bytesSent: 0, bytesReceived: 0 };
  readonly #connection: Connection;
  readonly #manifest: Manifest;
  /** The calls that have not left yet, by script and tag. */
  readonly #open = new Map<Script<Buffer[]>, (Call | undefined)[]>([READ, SEARCH].map((kind) => [kind, []]));

  constructor(connection: Connection, manifest: Manifest) {
    [this.#connection, this.#manifest] = [connection, manifest];
  }

  async ask(kind: Script<Buffer[]>, tag: number, question: Question): Promise<Int32Array> {
    const open = this.#open.get(kind)!;
    if (!open[tag] || open[tag].cost + question.cost > MOST_COST) {
      const questions: Question[] = [];
      const answer = new Promise(process.nextTick).then(() => {
        if (open[tag]?.questions === questions) open[tag] = undefined;
        return this.#send(kind, tag, questions);
      });
      open[tag] = { questions, cost: 0, answer };
    }
    const call = open[tag];
    const start = call.questions.reduce((sum, { words }) => sum + words, 0);
    call.questions.push(question);
    call.cost += question.cost;
    return (await call.answer).subarray(start, start + question.words);
  }

  async #send(kind: Script<Buffer[]>, tag: number, questions: Question[]): Promise<Int32Array> {
    const chunks = new Set(questions.flatMap((question) => [...question.chunks]));
    const keys = Array.from(chunks, (chunk) => chunkKey(this.#manifest, tag, chunk));
    const asked = bytesOf(joinIds(questions.map((question) => question.asked)));
    const pieces = await kind(this.#connection, keys, asked);
    const answer = new Uint8Array(pieces.reduce((sum, piece) => sum + piece.length, 0));
    for (let i = 0, at = 0; i < pieces.length; at += pieces[i++].length) answer.set(pieces[i], at);
    this.traffic.requests++;
    this.traffic.bytesSent += asked.length;
    this.traffic.bytesReceived += answer.length;
    // Redis reads a key that is missing as empty.
    if (answer.length === questions.reduce((sum, { words }) => sum + 4 * words, 0)) return wordsOf(answer);
    throw goneError(this.#manifest.name);
  }
}

export function goneError(name: string): ClusterError {
  const cause = "it was removed or replaced, or a shard has lost its data";
  return new ClusterError(`The version of ${quote(name)} that was opened is gone: ${cause}; open or publish it again.`);
}
