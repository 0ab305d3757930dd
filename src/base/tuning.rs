//! The shares and thresholds by which work is chosen, each with its reason. None of them can change a count.
//!
//! Seconds here are core seconds as steps count them, never readings of a clock. "The field" is the real files of
//! docs/benchmarks.md.

// Passes: the engines with a forecast.

/// Less work than this is not worth planning, or a thread: starting one and waking it takes about a tenth as long.
pub(crate) const TRIVIAL_SECONDS: f64 = 0.0006;
/// More than a month counts as impossible.
pub(crate) const IMPOSSIBLE_SECONDS: f64 = 3e6;
/// A pass that misses its deadline leaves nothing, so this much of its forecast must fit.
pub(crate) const FORECAST_MARGIN: f64 = 1.15;
/// Forecasts have been five times too long, so a forced engine starts unless it needs this many times the budget.
pub(crate) const BENEFIT_OF_DOUBT: f64 = 4.0;
/// Before a pass, the other methods get this share of its forecast. So they have had a fifth of the whole, and a pass
/// that wins anyway ends a quarter later.
pub(crate) const LEAD_SHARE: f64 = 0.25;
/// Nobody stops a pass that is shorter than this to look at an estimate, so `hybrid` lets only the tries go before it.
pub(crate) const SHORT_PASS_SECONDS: f64 = 4.0;
/// Every shard repeats the tries, so they stay short there.
pub(crate) const LONGEST_SHARED_TRY_SECONDS: f64 = 1.0;

/// The share of planning. Each round gains a small factor, so the further off a pass is, the less it gets.
pub(crate) fn planning_share(forecast_seconds: f64) -> f64 {
    1.0 / (0.5 + 3.0 * forecast_seconds.clamp(1.0, 1e30).log10())
}

/// Where the others' work only falls short of a pass, as for an end or an estimate, planning gets so many times more.
pub(crate) const PLANNING_BESIDE_LESS: f64 = 3.0;

// Tries: the engines without a forecast.

/// Without hard clauses, large weights or a ceiling, a try has nothing to prune by, and gets only a glance.
pub(crate) const SLIGHT_PROMISE: f64 = 0.04;
/// From this mean weight on, most costs are empty, which a search's sparse polynomials gain from.
pub(crate) const LARGE_MEAN_WEIGHT: u64 = 20;
/// Beside `search` at 1, on a graph and on an encoding. Learning needs clauses of three literals or more; and the bounds
/// of `bound` come from short clauses, which an encoding hides.
pub(crate) const COMPILE_WEIGHTS: [f64; 2] = [0.15, 4.0];
pub(crate) const BOUND_WEIGHTS: [f64; 2] = [3.0, 0.3];

/// Beside promising tries at 1: where a CNF has groups, of which few have a small diagram, and under linear
/// constraints, of which the others see only an encoding.
pub(crate) const DIAGRAM_SHARES: [f64; 2] = [0.2, 8.0];

// The ends.

/// An elimination for the optimum leaves nothing until it ends, so it may take this share of the budget at most.
pub(crate) const BUCKETS_BUDGET_SHARE: f64 = 0.2;
/// Where the lowest levels are all that is asked for, a tropical elimination may take this share of the memory.
pub(crate) const TROPICAL_MEMORY_SHARE: f64 = 0.4;
/// A formula suits it from so many variables on, with up to so many literals for each. A spin glass has 8 on a square
/// lattice, and 12 on a cubic or Chimera one.
pub(crate) const TROPICAL_SHAPE: (usize, usize) = (100, 14);
/// Its pace is the depth that it gained while its steps grew by this factor.
pub(crate) const PACE_SPAN: f64 = 4.0;
/// The first tables say little of that, so it is judged after so many steps: on other formulas, and on those that suit it.
pub(crate) const FIRST_PACE_STEPS: [f64; 2] = [2e7, 1e9];

/// Its weight, by the spans that it still needs at that pace. Lattices that it finishes in a minute need up to three,
/// and dense random formulas five or more. It has to stand beside `bound`, which fails on lattices.
pub(crate) fn tropical_weight(is_suited: bool, spans_left: Option<f64>) -> f64 {
    let (first, least, most) = if is_suited { (24.0, 3.0, 24.0) } else { (0.5, 0.03, 1.5) };
    spans_left.map_or(first, |spans| (most * libm::pow(16.0, 3.0 - spans)).clamp(least, most))
}

/// Beside the cores at 1. A witness is found long before it is proven.
pub(crate) const ANNEALING_WEIGHT: f64 = 0.2;
/// Until there is a model. A solver finds one of an encoding at once, but seldom one of large random clauses.
pub(crate) const FIRST_MODEL_WEIGHT: f64 = 0.6;
/// Beside annealing, which encodings keep from moving.
pub(crate) const DESCENT_WEIGHT: f64 = 0.15;
/// A mirror image may have so many times the literals. Beyond that, it would take more than all methods together.
pub(crate) const MIRROR_GROWTH: usize = 50;

/// Beside the cores at 1. Under hard clauses the cores nearly always win; without, `search` does on lattices.
/// Above the optimum, what the cores leave of a lattice is too wide to count.
pub(crate) fn end_search_weight(has_hard: bool, has_level: bool) -> f64 {
    match (has_hard, has_level) {
        (true, _) => 0.2,
        (false, false) => 0.5,
        (false, true) => 3.0,
    }
}

/// Beside the cores at 1. On the field's dense formulas, the cores prove an optimum at once or never, and `bound` counts
/// all the others. For a bound alone it gets no more than they do, since they narrow the interval as they go.
pub(crate) fn end_bound_weight(is_ahead: bool, is_counting: bool) -> f64 {
    match (is_ahead, is_counting) {
        (true, true) => 16.0,
        (true, false) => 1.0,
        (false, _) => 0.2,
    }
}

/// A circuit's share beside the methods for one end at 1. It wins on small width, which is rare where `bound` is ahead.
pub(crate) fn circuit_share(has_hard: bool, is_bound_ahead: bool) -> f64 {
    match (is_bound_ahead, has_hard) {
        (true, _) => 0.03,
        (false, true) => 0.4,
        (false, false) => 0.15,
    }
}

// `exact`

/// The ends are a last resort, so they wait for this share of the budget: without a ceiling, and with one, where they
/// are the same work as the tries.
pub(crate) const RETREAT_SHARES: [f64; 2] = [0.4, 0.8];
/// They wait no longer than this for each thread, so that a run without a limit has something to show.
pub(crate) const RETREAT_SECONDS: f64 = 10.0;
/// Then both together get as much as promising tries.
pub(crate) const RETREAT_END_SHARE: f64 = 0.5;

// `hybrid`, whose shares sum to about 1.5.

/// Without a time limit, it plans for so long on each thread.
pub(crate) const NOMINAL_SECONDS: f64 = 60.0;
/// Most formulas that tries finish at all take less than this, so promising ones start alone.
pub(crate) const HEAD_START_SECONDS: f64 = 0.7;
/// In a short run, a head start is this share of it at most.
pub(crate) const HEAD_START_SHARE: f64 = 0.05;
/// Then the ends have this share of a head start before the walkers begin, who start from their witnesses.
pub(crate) const WALKERS_DELAY: f64 = 0.4;
/// The pass is a bet on a forecast, so it may have this share of the budget at most.
pub(crate) const PASS_SHARE: f64 = 0.85;
/// Until the optimum is counted, the low end gets over a fifth. The high end is asked for less often, and gets what
/// `bounds` would give it in a fifth of the time.
pub(crate) const FIRST_LEVEL_SHARES: [f64; 2] = [0.34, 0.1];
/// Once the optimum is proven, `bounds` gives all to the high end, so that gets a fifth until it is proven too. Under
/// hard clauses the samplers cannot spare that.
pub(crate) const LAST_END_SHARE: f64 = 0.28;
/// Each further level takes far longer than the last, and adds little to an estimate.
pub(crate) const LATER_LEVEL_SHARES: [f64; 2] = [0.04, 0.02];
/// The second level is the gap and its degeneracy. It gets this share in a run of so many seconds, which can spare it.
pub(crate) const SECOND_LEVEL_SHARE: (f64, f64) = (0.1, 100.0);
/// Promising tries get what `exact` would give them in a fifth of the time. On an encoding, they are the best hope for
/// as long as the walkers do badly: there `compile` gets most of a thread.
pub(crate) const WHOLE_SHARE: f64 = 0.12;
pub(crate) const LAST_HOPE_SHARE: f64 = 0.45;
/// The number of models is mostly found in the first second, or not at all. It matters most if the walkers do badly.
pub(crate) const MODELS_SHARES: [f64; 2] = [0.06, 0.025];
/// While nothing could anchor the walkers, so much of the last hope goes to the models, which are the easier count.
pub(crate) const ANCHOR_SHARE: f64 = 0.18;
/// Walkers that move well. Their error falls with the root of this, so they lose a fifth against having it all.
pub(crate) const WALKING_SHARE: f64 = 1.0;
/// Walkers that a trial found slow, until they are seen to converge all the same.
pub(crate) const CREEPING_SHARE: f64 = 0.45;
/// Where flips or a precision end the walk early, the run goes on until so much work is done, or this share of its
/// budget. So a short walk does not cut the counting short.
pub(crate) const LEAST_HYBRID_SECONDS: f64 = 12.0;
pub(crate) const LEAST_HYBRID_SHARE: f64 = 0.25;
/// An external counter cannot pause, so it gets this share of the time before the walk.
pub(crate) const PER_LEVEL_SHARE: f64 = 0.12;

// Sampling

/// The populations' share of a part's steps. The walkers have the rest.
pub(crate) struct AnnealingShares {
    /// The walkers have converged, and the populations are only a test.
    pub behind: f64,
    /// The walkers are on their way there, or the populations reach no model.
    pub trailing: f64,
    /// Either may win.
    pub open: f64,
    /// The populations are the more precise, or the walkers learn too slowly.
    pub ahead: f64,
}

pub(crate) const ANNEALING_SHARES: AnnealingShares =
    AnnealingShares { behind: 0.04, trailing: 0.1, open: 0.35, ahead: 0.92 };
/// The walkers' first errors include the cost of learning, so the populations lead only with errors so many times smaller.
pub(crate) const CLEAR_LEAD: f64 = 2.0;
/// Under hard clauses, walkers that have not learned their weights within this share of the budget seldom converge.
pub(crate) const LEARNING_SHARE: f64 = 0.3;
/// From so many variables on, populations that vouch for their levels do better than walkers.
pub(crate) const MANY_VARIABLES: usize = 1000;

/// Under hard clauses, this share of the time is kept for the tests for a missed phase. Probes need 3% at most.
pub(crate) const AUDIT_SHARE: f64 = 0.04;
/// In `sample`, the number of models is a test where it takes no longer than this.
pub(crate) const AUDIT_COUNT_SECONDS: f64 = 2.0;

// Observables

/// The levels' counts get this share of a run. The moments' errors decide those of the Binder cumulant, and get the rest.
pub(crate) const OBSERVED_DENSITY_SHARE: f64 = 0.3;
/// Beside populations, which are some hundred times faster, chains only add the rarest levels and a test.
pub(crate) const OBSERVING_CHAINS_SHARE: f64 = 0.12;
/// `hybrid` gives the exact joint density this share of what is left if it is likely to fit, and that if it is not.
pub(crate) const EXACT_JOINT_SHARES: [f64; 2] = [0.8, 0.1];
/// Walkers cover a joint density while one fit of it takes so many steps at most, as for 16 by 16 spins.
pub(crate) const MOST_JOINT_FITTING_STEPS: f64 = 5e9;

// `thermo` of a model

/// An estimate is of little use beside an elimination, so its forecast may take nearly all.
pub(crate) const DIRECT_PASS_SHARE: f64 = 0.9;
/// A circuit has no forecast, so it gets this share of the time before the samplers.
pub(crate) const DIRECT_CIRCUIT_SHARE: f64 = 0.3;
/// The moments take a pass of their own, which nobody asked for. They are left out if that takes longer.
pub(crate) const MOMENTS_SECONDS: f64 = 0.5;

// Draws

/// The first tries at a circuit, by the search and by the learning counter: about as long as large tables take to plan.
pub(crate) const FIRST_TRACE_SECONDS: f64 = 0.05;
pub(crate) const FIRST_COMPILE_SECONDS: f64 = 0.2;
/// Splitting takes a count or more for each draw, so after the count a circuit gets so long: at least, for each draw,
/// and as a multiple of the count.
pub(crate) const LATER_CIRCUIT_SECONDS: f64 = 4.0;
pub(crate) const LATER_SECONDS_PER_DRAW: f64 = 0.0016;
pub(crate) const LATER_COUNTS: f64 = 2.0;
/// Beside the trace at 1: the learning counter, and that on what the cores leave, which is the smallest circuit.
pub(crate) const DRAW_COMPILE_SHARES: [f64; 2] = [1.0, 4.0];
/// At a temperature, the elimination of a network may take this share of the time. What follows it needs the whole density.
pub(crate) const DRAW_BUCKETS_SHARE: f64 = 0.4;
/// For the optima, the methods on networks get so many times the count's work. If one of them made it, that suffices.
pub(crate) const NETWORK_COUNTS: f64 = 1.5;

// Many components

/// So many components are worked on side by side, since each takes a dozen threads and a part of the memory.
pub(crate) const MOST_OPEN_RECORDS: usize = 16;
/// Where there are more, each first has so long alone, which settles the small ones.
pub(crate) const GLANCE_SECONDS: f64 = 0.05;
/// A component of so few variables is enumerated at once.
pub(crate) const TINY_VARIABLES: usize = 16;
/// From so many literals on, the first forecasts take long enough for the other methods not to wait for them.
pub(crate) const SLOW_TO_PLAN: usize = 20_000;
/// A method holds about half of this for each literal, besides its caches. Only as many start as then fit.
pub(crate) const BYTES_PER_METHOD_AND_LITERAL: u64 = 300;

/// A draw of a level first tries to count it for so long, which is about a quarter of what large tables take.
pub(crate) const EARLY_COUNT_SECONDS: f64 = 0.25;
/// Annealing gets so long to gather the models of a counted level, and the time of so many such counts.
pub(crate) const GATHERING_SECONDS: f64 = 0.2;
pub(crate) const GATHERING_COUNTS: f64 = 1.0;
/// It is tried for models with so many values in all, which it can visit in about that time.
pub(crate) const MOST_GATHERED_VALUES: usize = 1 << 21;
