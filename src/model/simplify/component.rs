//! A connected part of a formula.

use crate::model::formula::Formula;

/// A connected part of a formula, over its own variables. Its costs count `scale` times in the whole.
#[derive(Clone)]
pub(crate) struct Component {
    pub formula: Formula,
    pub scale: u64,
}

impl Component {
    pub(super) fn new(mut formula: Formula) -> Self {
        let scale = formula.divide_weights();
        Self { formula, scale }
    }

    /// Several components side by side, as one.
    pub fn joined<'a>(parts: impl IntoIterator<Item = &'a Self>) -> Self {
        let (mut whole, mut linears) = (Formula::default(), Vec::new());
        for Self { formula, scale } in parts {
            let first = whole.variables();
            for (weight, clause) in formula.clauses() {
                whole.push(
                    weight.map(|weight| weight * scale),
                    clause.iter().map(|lit| lit.with_variable(first + lit.variable())),
                );
            }
            whole.declare(first + formula.variables());
            linears.extend(formula.renamed_linears(move |variable| first + variable));
        }
        whole.set_linears(linears);
        Self::new(whole)
    }
}
