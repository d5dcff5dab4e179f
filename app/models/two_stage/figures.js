"use strict";

const counts = (last) => Array.from({ length: last + 1 }, (_, j) => j);

function lifeAt(life, v) {
  const [, density, , survival, hazard] = two_stage.life_at(life, v.rate, v.ratio, v.unit_mean, v.variance);
  return { density, survival, hazard };
}

/** The term j of r(T). */
const bell = (life, j, v) =>
  two_stage.weight(j, v.rate) *
  two_stage.component_density(life, two_stage.stretching(j, v.ratio), v.unit_mean, v.variance);

Lesson.figure("wave", (v) => {
  const curve = (amplitude) => (preload) =>
    two_stage.remaining_life(preload, v.middle - amplitude, v.slope, amplitude, v.phase, v.half_period, v.slowing);
  const misses = v.preloads.map((preload, i) => curve(v.amplitude)(preload) - v.medians[i]);
  // The wave is fastest at the start.
  const preloads = Lesson.linspace(0, 1, 500).map((share) => 2.4e6 * share ** 2);
  const thousands = (values) => values.map((value) => value / 1000);
  return {
    readouts: { error: Math.hypot(...misses) / Math.sqrt(misses.length) },
    panels: [
      {
        title: "Life left after a preload",
        x: { label: "preload N_1", unit: "kilocycles", limits: [0, 2400] },
        y: { label: "life left N_2", unit: "kilocycles", limits: [-100, 550] },
        series: [
          { label: "equation (6)", x: thousands(preloads), y: thousands(preloads.map(curve(v.amplitude))), style: "line" },
          { label: "its middle line", x: thousands(preloads), y: thousands(preloads.map(curve(0))), style: "dashed" },
          { label: "batch medians", x: thousands(v.preloads), y: thousands(v.medians), style: "marker", color: 6 },
        ],
      },
    ],
  };
});

Lesson.figure("poisson", (v) => {
  const breaks = counts(Math.min(v.bonds, 12));
  const binomial = breaks.map((j) => two_stage.binomial(j, v.bonds, v.rate / v.bonds));
  const poisson = counts(12).map((j) => two_stage.weight(j, v.rate));
  return {
    readouts: { gap: Math.max(...binomial.map((chance, j) => Math.abs(chance - poisson[j]))) },
    panels: [
      {
        title: "Number of broken bonds",
        x: { label: "breaks j", limits: [-0.6, 12.6] },
        y: { label: "probability", limits: [0, 0.65] },
        series: [
          { label: "binomial", x: breaks, y: binomial, style: "bars" },
          { label: "Poisson", x: counts(12), y: poisson, style: "marker" },
        ],
      },
    ],
  };
});

Lesson.figure("bells", (v) => {
  const lives = Lesson.linspace(0, 40, 401);
  const law = lives.map((life) => lifeAt(life, v));
  const bells = counts(9).map((j) => ({
    label: j < 4 ? `j = ${j}` : "",
    x: lives,
    y: lives.map((life) => bell(life, j, v)),
    style: "area",
    color: j % 6,
  }));
  const x = { label: "life T", unit: "cycles", limits: [0, 40] };
  const guides = [{ label: "T", x: v.life }];
  return {
    readouts: { ...lifeAt(v.life, v), mean: two_stage.mean_life(v.rate, v.ratio, v.unit_mean) },
    panels: [
      {
        title: "Density: the sum of the bells",
        x,
        y: { label: "density r", unit: "1/cycle" },
        series: [...bells, { label: "r(T)", x: lives, y: law.map((at) => at.density), style: "line", color: 6 }],
        guides,
      },
      {
        title: "Hazard among the survivors",
        x,
        y: { label: "hazard λ", unit: "1/cycle" },
        series: [{ label: "r/(1 − R)", x: lives, y: law.map((at) => at.hazard), style: "line", color: 6 }],
        guides,
      },
    ],
  };
});

Lesson.figure("tail", (v) => {
  const all = counts(50);
  const logs = all.map((j) => {
    const z = two_stage.component_score(v.life, j, v.ratio, v.unit_mean, v.variance);
    return two_stage.log_weight(j, v.rate) + two_stage.log_density(z, j, v.ratio, v.variance);
  });
  const whole = two_stage.life_logarithm(0, v.life, v.rate, v.ratio, v.unit_mean, v.variance);
  return {
    readouts: { survival: lifeAt(v.life, v).survival },
    panels: [
      {
        title: "Likely counts, and those that make up r(T)",
        x: { label: "count j", limits: [-0.7, 50.7] },
        y: { label: "share", limits: [0, 1.05] },
        series: [
          { label: "of the parts", x: all, y: all.map((j) => two_stage.weight(j, v.rate)), style: "bars" },
          { label: "of the density at T", x: all, y: logs.map((term) => Math.exp(term - whole)), style: "bars" },
        ],
      },
    ],
  };
});
