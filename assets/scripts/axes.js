// A chart's axis: its range, its ticks, and where a value lies along it.

const RAISED = { "-": "⁻", ...[..."⁰¹²³⁴⁵⁶⁷⁸⁹"] };

const WHOLE = new Intl.NumberFormat("en", { maximumFractionDigits: 0 });

function shortNumber(value, digits = 3) {
  const [size, rounded] = [Math.abs(value), Number(value.toPrecision(digits))];
  if (size && (size < 1e-3 || size >= 1e7)) return rounded.toExponential().replace("+", "");
  return size < 1000 ? String(rounded) : WHOLE.format(value);
}

class Axis {
  constructor(options, traces, name) {
    this.options = options;
    this.log = options.type === "log";
    [this.low, this.high] = options.range ?? this.rangeOf(traces, name);
  }

  rangeOf(traces, name) {
    let [low, high] = [Infinity, -Infinity];
    for (const trace of traces) {
      const room = name === "x" && trace.type === "bar" ? 0.6 : 0;
      for (const value of trace.type === "rule" ? [] : trace[name]) {
        const at = this.linear(value);
        if (Number.isFinite(at)) [low, high] = [Math.min(low, at - room), Math.max(high, at + room)];
      }
    }
    if (low > high) return [0, 1];
    const grounded = this.options.rangemode === "tozero";
    if (grounded) low = 0;
    if (high - low < 1e-12 * Math.abs(high) || high === low) return [low - !grounded, high + 1];
    const room = name === "y" ? 0.08 * (high - low) : 0;
    return [grounded ? 0 : low - room, high + room];
  }

  linear(value) {
    return this.log ? Math.log10(value) : value;
  }

  span(start, end) {
    [this.start, this.end] = [start, end];
  }

  at(value) {
    const share = (this.linear(value) - this.low) / (this.high - this.low);
    return this.start + share * (this.end - this.start);
  }

  covers(value) {
    return this.linear(value) >= this.low - 1e-9 && this.linear(value) <= this.high + 1e-9;
  }

  text(value, digits) {
    if (this.options.tickformat !== ".0%") return shortNumber(value, digits);
    return `${shortNumber(100 * value, digits)}%`;
  }

  // Pairs of a value and its label, about `count` of them.
  ticks(count) {
    const { tickvals, ticktext, whole } = this.options;
    if (tickvals) return tickvals.map((value, i) => [value, ticktext?.[i] ?? this.text(value)]);
    const width = this.high - this.low;
    if (this.log && width >= 1.5) {
      const powers = multiples(Math.ceil(width / (count + 1)), this.low, this.high);
      return powers.map((power) => [10 ** power, `10${[...String(power)].map((sign) => RAISED[sign]).join("")}`]);
    }
    let values;
    if (this.log && width >= 0.7) {
      const powers = multiples(1, this.low - 1, this.high);
      values = powers.flatMap((power) => [1, 2, 5].map((first) => first * 10 ** power));
    } else {
      const [low, high] = [this.low, this.high].map((end) => (this.log ? 10 ** end : end));
      const rough = Math.max((high - low) / count, whole ? 1 : 0);
      const unit = 10 ** Math.floor(Math.log10(rough));
      values = multiples(unit * [1, 2, 5, 10].find((first) => first * unit >= 0.8 * rough), low, high);
    }
    return values.filter((value) => this.covers(value)).map((value) => [value, this.text(value, 4)]);
  }
}

function multiples(step, low, high) {
  const first = Math.ceil(low / step - 1e-9);
  const length = Math.floor(high / step + 1e-9) - first + 1;
  return Array.from({ length }, (_, i) => (first + i) * step + 0);
}
