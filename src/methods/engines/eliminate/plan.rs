//! Finds a good tree, with effort in proportion to the work that it may save.

use std::time::Duration;

use super::anneal::{anneal, moves_per_second};
use super::grid::{MOST_POINTS, evaluations_for, likely_batches};
use super::kernel::{Cell, Degrees, LANES};
use super::network::Network;
use super::tree::Tree;
use super::twins::Twins;
use crate::base::error::Result;
use crate::base::numbers::Progression;
use crate::base::run::simd::{InstructionSet, Simd};
use crate::base::run::{Budget, parallel, random};
use crate::methods::engines::contract::{CYCLES_PER_SECOND, Forecast};
use crate::methods::engines::task::CountingTask;
use crate::model::formula::Interactions;

/// Planning goes on until it has taken this share of the predicted time, or the most seconds.
const PLANNING_SHARE: f64 = 0.08;
const MOST_PLANNING_SECONDS: f64 = 60.0;
const FIRST_ROUND_SECONDS: f64 = 0.001;
/// Planning gains a few factors of two for each doubling of its effort, no more. Past this ratio of predicted
/// time to the square of the effort, the formula is out of reach.
const HOPELESS: f64 = 1e9;
/// How cold each annealing run of a round starts: from reshuffling the tree to polishing it.
const STARTS: [f64; 4] = [2.0, 6.0, 4.0, POLISHING];
pub(super) const POLISHING: f64 = 12.0;
const DECOMPOSITION_FROM_SECONDS: f64 = 0.1;
/// On smaller networks, annealing finds as good a tree sooner than goatd's portfolio does.
const FEWEST_DECOMPOSED: usize = 120;
const LONGEST_DECOMPOSITION_SECONDS: f64 = 0.5;
/// Evaluations times variables. This many would take years even with the narrowest tables.
const MOST_STEPS: f64 = 1e16;
/// Where a forecast can matter, it is worth a look at the true range of costs.
const OUTLOOK_FROM_CYCLES: f64 = 2e8;
const LARGEST_LOOKED_AT: usize = 100_000;
const WIDEST_LOOKED_AT: usize = 60;
/// Runs take about this share of the cycles that the tree's model gives them.
const MEASURED_SHARE: f64 = 0.5;
/// Far beyond the widest tree that is kept.
const WIDEST_ORDERED: u32 = 128;
const LARGEST_FORMULA: usize = 5_000_000;
pub(super) const TWINS_ENTRY: &str = "tree-of-twins";

pub(super) struct EliminationPlan {
    pub network: Network,
    pub costs: Progression,
    interactions: Interactions,
    pub tree: Tree,
    /// The tree is from a checkpoint, whose finished slices would be lost with another.
    pub is_resumed: bool,
    cycles: f64,
    width: usize,
    pub batches: u64,
    /// Every shard repeats the planning, and gains only on its own share.
    pub shards: f64,
    rounds: u64,
    /// Core seconds of planning, by a count of its steps.
    pub spent: f64,
}

impl EliminationPlan {
    /// A first plan, or the reason why there is none.
    pub fn new(task: &CountingTask, twins: Option<&Twins>) -> Result<Self, String> {
        let formula = task.formula;
        if formula.size() > LARGEST_FORMULA {
            return Err(format!("a component has more than {LARGEST_FORMULA} literals"));
        }
        let costs = formula.possible_costs();
        let evaluations =
            evaluations_for(costs, formula.variables()).filter(|_| formula.weight_sum() <= Degrees::LARGEST);
        let evaluations =
            evaluations.ok_or(format!("its weights need more than {MOST_POINTS} evaluation points"))?;
        if evaluations as f64 * formula.variables() as f64 > MOST_STEPS {
            return Err("it has too many variables and costs together".to_owned());
        }
        let network = twins.map_or_else(|| Network::new(formula), Network::of_twins);
        let too_wide = || "its tables would have more than 2^70 cells".to_owned();
        let ties = network.repetition.as_ref().map(|part| Vec::from_iter(part.ties.clone()));
        let interactions = Interactions::new(
            network.variables,
            network.factors.iter().map(|factor| &factor.scope).chain(&ties),
        )
        .ok_or_else(too_wide)?;
        let ordering = interactions.quick_ordering(WIDEST_ORDERED).ok_or_else(too_wide)?;
        task.budget.charge(Interactions::quick_steps(formula.size()));
        let tree = Tree::from_order(&network, &ordering.variables).ok_or_else(too_wide)?;
        let (shape, batches) = (tree.shape(&network), evaluations.div_ceil(LANES as u64));
        let is_long = batches as f64 * shape.cycles > OUTLOOK_FROM_CYCLES
            && formula.size() <= LARGEST_LOOKED_AT
            && shape.width <= WIDEST_LOOKED_AT;
        let batches = is_long.then(|| likely_batches(formula)).flatten().unwrap_or(batches);
        Ok(Self {
            network,
            costs,
            interactions,
            tree,
            is_resumed: false,
            cycles: shape.cycles,
            width: shape.width,
            batches,
            shards: task.shard.count as f64,
            rounds: 0,
            spent: 0.0,
        })
    }

    pub fn forecast(&self) -> Forecast {
        let bytes_per_thread = (3 * size_of::<Cell>() as u64) << self.width.min(50);
        let slowdown = match Simd::best().instruction_set() {
            InstructionSet::Portable => 8.0,
            #[cfg(target_arch = "x86_64")]
            InstructionSet::Avx2 => 2.2,
            #[cfg(target_arch = "x86_64")]
            InstructionSet::Avx512 => 1.0,
        };
        Forecast { core_seconds: self.core_seconds(self.cycles), slowdown, bytes_per_thread }
    }

    /// The time for all batches, if one takes so many cycles.
    pub fn core_seconds(&self, cycles: f64) -> f64 {
        self.batches as f64 * cycles * MEASURED_SHARE / CYCLES_PER_SECOND
    }

    pub fn width(&self) -> usize {
        self.width
    }

    /// Whether another round is worth its price, when the best other engine needs `rival` core seconds.
    pub fn deserves_effort(&self, rival: f64) -> bool {
        let own = self.forecast().core_seconds;
        let promise = (own.min(rival) / own).sqrt().max(0.1);
        let worth = (PLANNING_SHARE * promise * own.min(rival) / self.shards).min(MOST_PLANNING_SECONDS);
        let within_reach = own < HOPELESS * rival.min(1.0) / (1.0 + self.spent).powi(6) || self.spent < 0.01;
        within_reach && self.effort_after_next_round() <= worth
    }

    /// The core seconds of planning after one more round.
    pub fn effort_after_next_round(&self) -> f64 {
        self.spent + self.next_round_seconds()
    }

    fn next_round_seconds(&self) -> f64 {
        FIRST_ROUND_SECONDS.max(0.6 * self.spent)
    }

    /// One more round. Its result depends on neither the machine nor the number of threads.
    pub fn improve(&mut self, budget: &Budget) -> Result<()> {
        let seconds = self.next_round_seconds();
        let each = seconds / STARTS.len() as f64;
        let threads = if seconds > 2.0 * FIRST_ROUND_SECONDS { budget.threads() } else { 1 };
        let candidates = parallel::map(threads, STARTS.into_iter().zip(0..), |(warmest, run)| {
            budget.check()?;
            let seed = self.rounds * STARTS.len() as u64 + run;
            let speed = moves_per_second(&self.network);
            let decomposes = seconds >= DECOMPOSITION_FROM_SECONDS
                && (speed.is_none()
                    || run == 1 && self.rounds % 2 == 1 && self.network.variables >= FEWEST_DECOMPOSED);
            let effort = Duration::from_secs_f64(each.min(LONGEST_DECOMPOSITION_SECONDS));
            let fresh = decomposes.then(|| {
                budget.charge(effort.as_nanos() as u64);
                Tree::from_order(&self.network, &self.interactions.thorough_ordering(seed, effort)?.variables)
            });
            let start = fresh.flatten().unwrap_or_else(|| self.tree.clone());
            match speed {
                Some(speed) => {
                    Ok(anneal(&self.network, &start, warmest, speed * each, random(0, seed), budget)?)
                }
                None => Ok(start),
            }
        })?;
        for tree in candidates {
            let shape = tree.shape(&self.network);
            if shape.cycles < self.cycles {
                (self.tree, self.cycles, self.width) = (tree, shape.cycles, shape.width);
            }
        }
        self.rounds += 1;
        self.spent += seconds;
        Ok(())
    }

    /// Where a checkpoint keeps the tree.
    pub fn entry(&self) -> &'static str {
        if self.network.repetition.is_some() { TWINS_ENTRY } else { "tree" }
    }

    /// Takes the tree of an earlier run from the checkpoint.
    pub fn resume(&mut self, task: &CountingTask) -> Result<()> {
        let Some(tree) = task.journal.entry(self.entry()).load::<Tree>()? else { return Ok(()) };
        if !tree.fits(&self.network) {
            return Err(task.journal.damaged("its elimination tree is for other tables"));
        }
        let shape = tree.shape(&self.network);
        (self.tree, self.cycles, self.width) = (tree, shape.cycles, shape.width);
        self.is_resumed = true;
        Ok(())
    }
}
