import { InputError, quote } from "../core/errors.js";
import * as is from "../core/options.js";
import type { Explanation } from "../shap/explanation.js";
import { ranked } from "./draw/numbers.js";
import type { RowsDescription } from "./draw/rows.js";
import { Figure } from "./figure.js";
import * as common from "./options.js";
import { chooseRows } from "./sample.js";
import { Subject } from "./subject.js";

export interface FeaturePlotOptions extends common.ExplanationOptions, common.DrawnRowsOptions {
  /** By name or position. Default: the most important. */
  feature?: string | number;
}

export interface DependencePlotOptions extends FeaturePlotOptions {
  /** The feature that colours the dots, or false for none. Default: the one that interacts most. */
  color?: string | number | false;
}

export const FEATURE_RULES: is.Rules<FeaturePlotOptions> = {
  ...common.EXPLANATION_RULES,
  ...common.SAMPLE_RULES,
  feature: common.isNameOrPosition,
};

/** A menu offers this many of the most important features, and any that the options name. */
export const MENU_FEATURES = 15;

/** The position of a feature whose values a plot needs. */
export function featureWithValues(subject: Subject, wanted: string | number): number {
  const feature = subject.feature(wanted);
  if (subject.column(feature)) return feature;
  const name = quote(subject.explanation.features[feature]);
  throw new InputError(
    `${subject.caller}: the explanation's data has no column ${name}; choose a feature that has one.`,
  );
}

/** The features with values that a menu offers, and the position among them of the one to show first. */
export function plottedFeatures(
  subject: Subject,
  wanted?: string | number,
  also: number[] = [],
): { features: number[]; first: number } {
  const known = ranked(subject.importance(subject.outputs[0])).filter((feature) => subject.column(feature));
  if (known.length === 0) {
    throw new InputError(
      `${subject.caller}: the explanation has no feature values to draw; give explanationFrom its data.`,
    );
  }
  const first = wanted === undefined ? known[0] : featureWithValues(subject, wanted);
  const features = [...new Set([...known.slice(0, MENU_FEATURES), first, ...also])];
  return { features, first: features.indexOf(first) };
}

/** A feature's contribution against its value, coloured by the feature that it interacts with most. */
export function dependencePlot(explanation: Explanation, options: DependencePlotOptions = {}): Figure {
  const color = is.either(common.isNameOrPosition, is.isOneOf(false));
  common.checkCall("dependencePlot", explanation, options, { ...FEATURE_RULES, color });
  const subject = new Subject("dependencePlot", explanation, options);
  const by = options.color === undefined || options.color === false ? [] : [featureWithValues(subject, options.color)];
  const { features, first } = plottedFeatures(subject, options.feature, by);
  const rows = subject.rows(chooseRows(subject, { ...options, features, lead: features[first] }), features, {
    rest: false,
  });
  const state = {
    feature: first,
    color: by.length > 0 ? String(features.indexOf(by[0])) : options.color === false ? "none" : "auto",
  };
  return new Figure(common.describe<RowsDescription>("dependence", options, { rows, top: features.length, state }));
}
