"use strict";

{
  const model = corrosion_fatigue;
  const coefficient = (v, limit = v.limit) => model.endurance_coefficient(v.n0, limit);
  const stressAxis = (low, high) => ({ label: "stress", unit: "MPa", limits: [low, high] });
  // Stresses crowd towards the limit, where the curve turns.
  const above = (limit, from, to) => Lesson.geomspace(from, to, 140).map((excess) => limit + excess);

  Lesson.figure("scatter", (v) => {
    const q = coefficient(v);
    const limitAt = (survival) => model.limit_at_survival(survival, v.limit, v.scatter);
    const surviving = (cycles) => model.survival(model.specimen_limit(v.stress, cycles, q, v.v0), v.limit, v.scatter);
    const curve = (survival, style) => {
      const limit = limitAt(survival);
      const y = above(limit, 1e-9, 140);
      const x = y.map((stress) => model.upper_life(stress, limit, q, v.v0));
      return { label: `${100 * survival} % survive`, x, y, style, color: 0 };
    };
    const lives = Lesson.geomspace(5e5, 2e7, 200);
    const lifeAxis = { label: "cycles", log: true, limits: [5e5, 2e7] };
    return {
      readouts: {
        early: model.cycles_to_failure(v.stress, limitAt(0.99), q, v.v0, 0)[1],
        never: 100 * model.survival(v.stress, v.limit, v.scatter),
      },
      panels: [
        {
          title: "Curves of equal survival",
          x: lifeAxis,
          y: stressAxis(40, 170),
          series: [curve(0.01, "dotted"), curve(0.5, "line"), curve(0.99, "dashed")],
          guides: [{ label: "σ", y: v.stress }],
        },
        {
          title: "Parts still whole at this stress",
          x: lifeAxis,
          y: { label: "share", unit: "%", limits: [0, 100] },
          series: [{ label: "", x: lives, y: lives.map((cycles) => 100 * surviving(cycles)), style: "area", color: 0 }],
        },
      ],
    };
  });

  Lesson.figure("tangent", (v) => {
    const q = coefficient(v);
    const life = (stress, k = v.k) => model.cycles_to_failure(stress, v.limit, q, v.v0, k)[1];
    const branch = (label, y, k, style, color) => ({ label, x: y.map((stress) => life(stress, k)), y, style, color });
    const joint = model.joining_stress(v.limit, v.k);
    const level = model.upper_reach(joint, v.v0, v.k);
    const [, root] = model.tangency(joint, v.v0, v.k);
    const ws = Lesson.geomspace(1, 30, 120);
    return {
      readouts: { joint: life(joint), scale: model.lower_scale(joint, root), life: life(v.stress) },
      panels: [
        {
          title: "The two branches",
          x: { label: "cycles", log: true, limits: [1e6, 1e9] },
          y: stressAxis(0, 140),
          series: [
            branch("upper", above(v.limit, v.k, 70), v.k, "line", 0),
            branch("without corrosion", above(v.limit, 1e-12, v.k), 0, "dotted", 0),
            branch("lower", Lesson.linspace(0.5, joint, 140), v.k, "line", 1),
            branch("tangent point", [joint], v.k, "marker", 1),
          ],
          guides: [{ label: "service", y: v.stress }],
        },
        {
          title: "One equation, one root",
          x: { label: "w", log: true, limits: [1, 30] },
          y: { label: "reach of the tangent", limits: [0, 0.8] },
          series: [
            { label: "G(w)", x: ws, y: ws.map((w) => model.lower_reach(w)), style: "line", color: 1 },
            { label: "c", x: [1, 30], y: [level, level], style: "line", color: 0 },
            { label: "", x: [root], y: [level], style: "marker", color: 1 },
          ],
        },
      ],
    };
  });

  Lesson.figure("service", (v) => {
    const limits = [v.limit, v.middle, v.old];
    const [, t1, t2] = v.ages;
    const [, equivalent, , years] = model.residual_life(...limits, t1, t2, v.n0, v.v0);
    const left = limits.map((limit) => model.upper_life(v.stress, limit, coefficient(v, limit), v.v0));
    const early = (stress) => model.early_rate(stress, v.limit, v.middle, t1, v.n0, v.v0);
    const overall = (stress) => model.overall_rate(stress, v.limit, v.old, t2, v.n0, v.v0);
    const end = t2 + model.residual_years(v.stress, overall(v.stress), v.old, v.n0, v.v0);
    const stresses = Lesson.geomspace(85, 200, 120);
    const ratio = (stress) => early(stress) / overall(stress);
    return {
      readouts: { equivalent, years },
      panels: [
        {
          title: "Life left at the trial stress",
          x: { label: "service", unit: "years", limits: [0, 22] },
          y: { label: "cycles", limits: [0, 1.1 * left[0]] },
          series: [
            { label: "steady service", x: [0, end], y: [left[0], 0], style: "dashed", color: 0 },
            { label: "the three curves", x: v.ages, y: left, style: "marker", color: 1 },
          ],
        },
        {
          title: "The two rates must agree",
          x: { label: "trial stress", unit: "MPa", limits: [85, 200] },
          y: { label: "ΔN_1 / ΔN_2", limits: [0.7, 1.4] },
          series: [
            { label: "", x: stresses, y: stresses.map(ratio), style: "line", color: 0 },
            { label: "", x: [v.stress], y: [ratio(v.stress)], style: "marker", color: 1 },
          ],
          guides: [{ label: "steady", y: 1 }],
        },
      ],
    };
  });
}
