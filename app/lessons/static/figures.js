/* Interactive figures.

A model's figures.js calls, for each Figure of its lesson,

  Lesson.figure("name", (v) => ({
    readouts: { life: tube.some_function(v.p, ...) },
    panels: [{
      title: "Life against pressure",
      x: { label: "pressure", unit: "MPa", limits: [10, 20] },      // also log: true
      y: { label: "life", unit: "h" },
      series: [{ label: "with creep", x: [...], y: [...], style: "line", color: 0 }],
      guides: [{ label: "design", x: 13.8 }],                       // or y
    }],
  }));

`v` holds the figure's constants and its sliders' values by name. The model's generated JavaScript is already
loaded, under the name of its program. Styles are line, dashed, dotted, faint, steps, points, marker, bars,
area (filled down to 0) and band (between y and upper). Fixed limits let a reader see a curve move, not its axes.
Labels are prose: σ_rr is set with an index. Lesson.linspace and Lesson.geomspace give plain arrays.
*/
"use strict";

const Lesson = {
  constants: {},

  linspace: (from, to, count) => Array.from({ length: count }, (_, i) => from + ((to - from) * i) / (count - 1)),

  geomspace: (from, to, count) => Lesson.linspace(Math.log(from), Math.log(to), count).map(Math.exp),

  figure(name, compute) {
    const root = document.getElementById(`figure-${name}`);
    const holder = root.querySelector(".panels");
    const sliders = [...root.querySelectorAll("input[type=range]")].map(Lesson.slider);
    let panels = [];
    let waiting = false;

    function update() {
      waiting = false;
      const values = Object.fromEntries(sliders.map((read) => read()));
      const result = compute({ ...Lesson.constants[name], ...values });
      for (const output of root.querySelectorAll("output")) {
        const value = result.readouts[output.name];
        output.dataset.value = value;
        output.textContent = Plot.withUnit(value, output.dataset.unit);
      }
      root.dataset.values = JSON.stringify(values);
      panels = result.panels;
      Plot.draw(holder, panels);
    }

    // A drag fires more often than the screen is drawn.
    root.addEventListener("input", () => {
      if (!waiting) requestAnimationFrame(update);
      waiting = true;
    });
    let width = holder.clientWidth;
    addEventListener("resize", () => {
      if (holder.clientWidth !== width) Plot.draw(holder, panels);
      width = holder.clientWidth;
    });
    update();
  },

  /** Set up one range input, and give the function that reads and shows its value. */
  slider(input) {
    const { name, low, high, value, step, unit, log } = JSON.parse(input.dataset.slider);
    const position = log ? Math.log10 : (x) => x;
    // Steps are counted from the starting value, so that it can always be reached again.
    const steps = (x) => (position(x) - position(value)) / step;
    input.min = Math.ceil(steps(low) - 1e-9);
    input.max = Math.floor(steps(high) + 1e-9);
    input.value = 0;
    return () => {
      const moved = input.valueAsNumber * step;
      const now = log && moved ? Number((value * 10 ** moved).toPrecision(3)) : Number((value + moved).toFixed(12));
      const text = Plot.withUnit(moved ? now : value, unit);
      input.parentElement.querySelector("b").textContent = text;
      input.setAttribute("aria-valuetext", text);
      return [name, moved ? now : value];
    };
  },
};
