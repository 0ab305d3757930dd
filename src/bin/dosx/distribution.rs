//! The options that name a distribution over assignments.

use dosx::{DrawOptions, DrawTarget, Formula, Instance, Projection, RBig, Result};

use crate::options::Window;
use crate::session::Session;
use crate::values;

/// With a command's own `--temperature`, which joins the group `target`.
#[derive(clap::Args)]
#[command(next_help_heading = "Distribution", group = clap::ArgGroup::new("target").args(["costs", "energies"]))]
pub(crate) struct Distribution {
    /// Uniformly from the assignments of this cost
    #[arg(long, value_name = "C", group = "target")]
    cost: Option<u64>,
    /// Uniformly from those of this energy
    #[arg(long, value_name = "E", group = "target", value_parser = values::energy, allow_hyphen_values = true)]
    energy: Option<RBig>,
    /// Uniformly from the optimal ones
    #[arg(long, group = "target")]
    lowest: bool,
    /// Uniformly from those whose energy exceeds the optimum by this much at most
    #[arg(long, value_name = "E", group = "target", value_parser = values::energy)]
    gap: Option<RBig>,
    #[command(flatten)]
    window: Window,
    /// Over these variables only, each assignment at the least cost of its extensions: a list such as 1-50,60 or x,y,
    /// or `file` for the file's `c p show` and `c ind` lines
    #[arg(long, value_name = "VARIABLES")]
    show: Option<Projection>,
    /// In proportion to the weights that the file's `c p weight` or `w` lines give the literals
    #[arg(long)]
    literal_weights: bool,
}

impl Distribution {
    pub fn uses_annotations(&self) -> bool {
        self.show.is_some() || self.literal_weights
    }

    /// `thermal` is the target that the command's temperature asks for.
    pub fn options(
        &self,
        formula: &Formula,
        thermal: Option<DrawTarget>,
        session: &Session,
    ) -> Result<DrawOptions> {
        let targets = [
            self.cost.map(DrawTarget::Cost),
            self.energy.clone().map(DrawTarget::Energy),
            self.lowest.then_some(DrawTarget::Lowest),
            self.gap.clone().map(DrawTarget::Gap),
            self.window.costs(formula)?.map(DrawTarget::Costs),
            thermal,
        ];
        let (mut options, mut target) = (DrawOptions::default(), targets.into_iter().flatten().next());
        if target.is_none() && self.uses_annotations() && Instance::of(formula).hard == 0 {
            session.warn("there is no hard clause and no target, so the solutions of all clauses are taken, as with --cost 0");
            target = Some(DrawTarget::Cost(0));
        }
        (options.target, options.seed) = (target.unwrap_or_default(), session.seed);
        (options.show, options.literal_weights) = (self.show.clone(), self.literal_weights);
        Ok(options)
    }
}
