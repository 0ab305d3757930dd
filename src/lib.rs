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

mod ablation;
mod analysis;
mod approx;
mod bounds;
mod cdcl;
mod compiler;
mod cores;
mod count;
mod counter;
mod density;
mod draw;
mod engines;
mod error;
mod exact;
mod family;
mod formula;
mod generate;
mod hybrid;
mod joint;
mod merge;
mod methods;
mod numbers;
mod planner;
#[cfg(feature = "plot")]
mod plot;
mod run;
mod sample;
mod sat;
mod schedule;
mod simplify;
mod slurm;
mod table;
#[cfg(test)]
mod testing;
mod tuning;

pub use analysis::{
    ComparedLevel, Comparison, HistogramBin, HistogramTest, LevelStatus, Measured, MomentCheck, Rescaling,
    Temperatures, TestVerdict, ThermalState, Thermodynamics, compare, thermo,
};
pub use approx::{
    ApproxMethod, ApproxOptions, MarkovBound, SampleCount, SampleSearch, SampleWeights, approx, interpolate,
};
pub use bounds::{Bounds, BoundsOptions, Extreme, bounds, bounds_with};
pub use count::{CountKind, CountOptions, ModelCount, WeightedCount, count};
pub use counter::Counter;
pub use dashu_int::UBig;
pub use dashu_ratio::RBig;
pub use density::{
    Caveat, CaveatKind, Density, Details, Level, Provenance, ResultFormat, Scale, Streams, Value,
};
pub use dosx_encodings::Encoding;
pub use dosx_solvers::{Backend, Tool, end_all_counters};
pub use draw::{Assignment, DrawOptions, DrawTarget, Drawn, Marginals, draw, list, marginals};
pub use error::{Error, Result, Stop};
pub use exact::{ExactOptions, ExactShard, PartialResult, PerLevelOptions, exact, exact_shard, preview};
pub use family::{Compression, EncodedCnf, FamilyMember, FamilyOptions, Manifest, Trial, Verdict};
pub use formula::{
    Formula, FormulaBuilder, Graph, GraphProblem, InputFormat, Instance, Projection, ReadOptions, Vartype,
};
pub use generate::{Family, Lattice, Recipe};
pub use hybrid::{hybrid, hybrid_per_level};
pub use joint::{
    ClauseGroup, FittedWeights, JointCell, JointDensity, JointOptions, PartitionFunction, joint,
};
pub use merge::merge;
pub use numbers::{Count, EnergyScale, FloatPrecision, parse_rational};
pub use planner::{Engine, EngineForecast, Preview};
#[cfg(feature = "plot")]
pub use plot::Figure;
#[cfg(feature = "plot")]
pub use plot::Picture;
pub use run::{Budget, Event, Shard, check_writable, write_atomically};
pub use sample::{FlatSat, SampleOptions, sample};
pub use slurm::SlurmJob;
