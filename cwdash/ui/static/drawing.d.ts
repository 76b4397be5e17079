// What the kernel sends: panels/shared/drawing.py and parameters.py, as far as the typed modules use them.

export type Range = [number, number];
export type View = { x: Range; y: Range };
export type Frame = { left: number; top: number; width: number; height: number };
export type Values = Record<string, string | number | boolean | number[]>;

export interface Axis {
  label: string;
  low: number;
  high: number;
  log: boolean;
}

export interface Curve {
  label: string;
  x: Float64Array;
  y: Float64Array;
  tone: string;
  dash: string;
  line: boolean;
  thin: boolean;
  decoration: boolean;
  legend: string | null;
  held_from: string | null;
}

export interface Handle {
  sets: string;
  text: string;
  x: number;
  y: number | null;
  along: "x" | "y";
  zero: number;
  unit: number;
  entry: number | null;
  also: Record<string, string>;
  tone: string;
}

export interface Chart {
  key: string;
  x: Axis;
  y: Axis;
  curves: Curve[];
  marks: { tone: string }[];
  handles: Handle[];
}

export interface NumberParameter {
  low: number;
  high: number;
  step: number;
}
