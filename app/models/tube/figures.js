"use strict";

Lesson.figure("relaxation", (v) => {
  const steel = Float64Array.from(v.steel);
  // The same steel with B and A at zero.
  const rigidSteel = steel.map((value, place) => (place === 2 || place === 4 ? 0 : value));
  const lifeOf = (constants) => tube.life(v.p, v.chloride, v.inner, v.outer, constants, v.terms, v.tolerance)[2];

  function wallAt(time, tolerance) {
    const [radius, radial, hoop] = [0, 1, 2].map(() => new Float64Array(v.terms));
    tube.stresses(v.p, v.chloride, v.inner, v.outer, steel, v.terms, tolerance, time, radius, radial, hoop);
    return { radius, hoop };
  }

  const life = lifeOf(steel);
  const age = (life * v.age) / 100;
  const [fresh, now, last] = [0, age, life].map((time) => wallAt(time, v.tolerance));
  const times = Lesson.linspace(0, 1, 25).map((share) => life * share * share);
  const stresses = [...fresh.hoop, ...last.hoop];
  const [least, most] = [Math.min(...stresses), Math.max(...stresses)];
  const y = { label: "hoop stress", unit: "MPa", limits: [least - (most - least) / 10, most + (most - least) / 10] };
  return {
    readouts: { stress: now.hoop[0], life, rigid: lifeOf(rigidSteel) },
    panels: [
      {
        title: "Through the wall",
        x: { label: "radius", unit: "mm", limits: [v.inner, v.outer] },
        y,
        series: [
          { label: "new", x: fresh.radius, y: fresh.hoop, style: "dashed", color: 6 },
          { label: "at the limit", x: last.radius, y: last.hoop, style: "dotted", color: 1 },
          { label: "at this age", x: now.radius, y: now.hoop, color: 0 },
          { x: [v.inner], y: [now.hoop[0]], style: "marker", color: 0 },
        ],
      },
      {
        title: "At the bore, over the life",
        x: { label: "time", unit: "h", limits: [0, life] },
        y,
        series: [
          { x: [0, life], y: [fresh.hoop[0], fresh.hoop[0]], label: "without creep", style: "dashed", color: 6 },
          { x: times, y: times.map((time) => wallAt(time, 1e-5).hoop[0]), label: "with creep", color: 0 },
          { x: [age], y: [now.hoop[0]], style: "marker", color: 0 },
        ],
      },
    ],
  };
});

Lesson.figure("areas", (v) => {
  const [, shape] = tube.weibull_shape(v.sd / v.mean);
  const scale = tube.weibull_eta(shape, v.mean);
  const beta = v.design_life / tube.power_law(v.mean, 1, v.mu);
  const life = (p) => tube.power_law(p, beta, v.mu);
  const g = (p) => tube.weibull_pdf(p, shape, scale);

  function f(t) {
    const p = tube.inverse_power_law(t, beta, v.mu);
    return tube.life_density(g(p), tube.inverse_slope(p, t, v.mu));
  }

  // Both areas are summed from the drawn densities, by Simpson's rule, so their equality is no assumption.
  function area(density, from, to) {
    const heights = Lesson.linspace(from, to, 1001).map(density);
    const sum = heights.reduce((total, height, i) => total + height * (i % 1000 ? 2 + 2 * (i % 2) : 1), 0);
    return (sum * (to - from)) / 3000;
  }

  function densityPanel(title, density, x, y, [from, to]) {
    const [all, strip] = [Lesson.linspace(...x.limits, 240), Lesson.linspace(from, to, 60)];
    const series = [
      { x: strip, y: strip.map(density), style: "area", color: 1 },
      { x: all, y: all.map(density), color: 0 },
    ];
    return { title, x, y, series };
  }

  const strip = [v.start, v.start + v.width];
  const lives = [life(strip[1]), life(strip[0])];
  const pressureAxis = { label: "pressure p", unit: "MPa", limits: [8, 19] };
  const lifeAxis = { label: "life t", unit: "h", limits: [5e4, 1.4e5] };
  const pressures = Lesson.linspace(...pressureAxis.limits, 120);
  const within = Lesson.linspace(...strip, 30);
  const rightward = [...within, pressureAxis.limits[1]];
  return {
    readouts: {
      pressure_area: area(g, ...strip),
      life_area: area(f, ...lives),
      gamma: life(tube.weibull_ppf(0.95, shape, scale)),
    },
    panels: [
      densityPanel("A strip of pressures", g, pressureAxis, { label: "density g", unit: "1/MPa", limits: [0, 0.48] }, strip),
      {
        title: "is carried by the life curve",
        x: pressureAxis,
        y: lifeAxis,
        series: [
          { x: within, y: within.map(() => 0), upper: within.map(life), style: "band", color: 1 },
          { x: rightward, y: [...within.map(life), lives[0]], upper: rightward.map(() => lives[1]), style: "band", color: 1 },
          { x: pressures, y: pressures.map(life), color: 0 },
        ],
      },
      densityPanel("to a strip of lives", f, lifeAxis, { label: "density f", unit: "1/h" }, lives),
    ],
  };
});
