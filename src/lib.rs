//! The density of states of a weighted CNF formula: for every cost, how many assignments satisfy the hard
//! clauses and violate soft clauses of exactly that weight.
//!
//! ```
//! use dosx::{Budget, ExactOptions, Formula, ReadOptions};
//!
//! let text = "h 1 -2 0\n2 2 3 0\n5 -1 -3 0\n";
//! let budget = Budget::default().with_time_limit(std::time::Duration::from_secs(60));
//! let formula = Formula::read(text.as_bytes(), "small.wcnf", &ReadOptions::default(), &budget)?;
//! let density = dosx::exact(&formula, &ExactOptions::default(), &budget)?;
//!
//! assert!(density.is_complete());
//! let costs: Vec<u64> = density.levels().iter().map(|level| level.cost).collect();
//! assert_eq!(costs, [0, 2, 5]);
//! assert_eq!(density.count(5).unwrap().to_string(), "2");
//! # Ok::<(), dosx::Error>(())
//! ```
//!
//! The library never prints or exits: progress and warnings go to the [`Budget`]'s listener. The `dosx` command uses
//! nothing but what is documented here, and most commands are the function of the same name.
//!
//! With `default-features = false` there is no command and no plotting; the feature `plot` brings plots back.

mod analysis;
mod base;
mod jobs;
mod methods;
mod model;
mod results;
mod schedule;
#[cfg(test)]
mod testing;

#[cfg(feature = "plot")]
pub use analysis::plot::{Figure, Picture, PlotOptions, Plotted};
pub use analysis::{
    ComparedLevel, Comparison, FittedTemperature, HistogramBin, HistogramTest, JudgeOptions, Judgement,
    LevelStatus, Microcanonical, MicrocanonicalState, MomentCheck, Quantity, Rescaling, Samples,
    Temperatures, TestOutcome, TestVerdict, ThermalState, ThermoOptions, Thermodynamics, compare, judge,
    microcanonical, thermo, thermo_of_joint, thermo_of_model,
};
pub use base::error::{Error, Result, Stop};
pub use base::numbers::{Count, EnergyScale, FloatPrecision, parse_rational};
pub use base::run::{Budget, Event, Shard, check_writable, write_atomically};
pub use dashu_int::UBig;
pub use dashu_ratio::RBig;
pub use dosx_encodings::Encoding;
pub use dosx_solvers::{Backend, Tool, end_all_counters, look_for_counters_in};
pub use jobs::approx::{
    ApproxMethod, ApproxOptions, MarkovBound, SampleCount, SampleSearch, SampleWeights, approx, interpolate,
};
pub use jobs::bounds::{Bounds, BoundsOptions, Extreme, bounds, bounds_with};
pub use jobs::count::{CountKind, CountOptions, ModelCount, WeightedCount, count};
pub use jobs::draw::{
    Assignment, AssignmentWriter, DrawKind, DrawOptions, DrawTarget, Drawn, Marginals, Neighbourhood, Rank,
    diverse, draw, list, marginals, near, ranks,
};
pub use jobs::exact::{
    ExactOptions, ExactShard, PartialResult, PerLevelOptions, exact, exact_shard, preview,
};
pub use jobs::family::{
    CnfStyle, Compression, EncodedCnf, FamilyMember, FamilyOptions, Grading, Manifest, Trial, Verdict,
};
pub use jobs::generate::{Family, Lattice, Recipe};
pub use jobs::hybrid::{hybrid, hybrid_per_level};
pub use jobs::joint::{
    ClauseGroup, FittedWeights, JointCell, JointDensity, JointOptions, JointReport, PartitionFunction, joint,
};
pub use jobs::merge::merge;
pub use jobs::model_counter::Counter;
pub use jobs::opening::Opened;
pub use jobs::sample::sample;
pub use jobs::slurm::SlurmJob;
pub use methods::planner::{Engine, EngineForecast, Preview};
pub use methods::sampler::{FlatSat, SampleOptions};
pub use model::formula::{
    Formula, FormulaBuilder, Graph, GraphProblem, InputFormat, Instance, Projection, ReadOptions, Variable,
    Vartype,
};
pub use model::observable::Observable;
pub use results::{
    Caveat, CaveatKind, Density, Details, Level, Measured, Moments, Provenance, ResultFormat, Scale, Streams,
    Value,
};
