//! Turns a formula upside down, so that any method for the low costs also finds the high ones.

use super::spectrum::same_scope;
use super::{Formula, Lit};

/// A clause of k literals becomes k clauses, of k²/2 literals in all. This bounds their total.
const MOST_LITERALS: usize = 50_000_000;

/// A formula in which each assignment costs `top` minus its cost in the original.
pub(crate) struct Mirror {
    pub formula: Formula,
    pub top: u64,
}

impl Mirror {
    /// `None` if the mirrored weights would not fit 64 bits, or the clauses not fit in memory. A projection has
    /// no mirror image either: its least costs would turn into greatest ones.
    pub fn new(original: &Formula) -> Option<Self> {
        if original.shown().is_some() {
            return None;
        }
        let mut mirror = Self { formula: original.hard_part(), top: 0 };
        for group in original.merged().soft_by_scope().chunk_by(same_scope) {
            let heaviest = group.iter().map(|&(weight, _)| weight).max()?;
            mirror.top += heaviest;
            mirror.complement(group, heaviest)?;
        }
        Some(mirror)
    }

    /// Charges `heaviest` less the original cost. The sorted clauses of one scope are the leaves of a binary
    /// tree: each branch that holds no clause is charged in full.
    fn complement(&mut self, group: &[(u64, &[Lit])], heaviest: u64) -> Option<()> {
        let mut branches = vec![(group, 0)];
        while let Some((members, depth)) = branches.pop() {
            let (weight, clause) = members[0];
            if depth == clause.len() {
                self.charge(heaviest - weight, clause.iter().copied())?;
                continue;
            }
            let (alike, others) =
                members.split_at(members.partition_point(|member| member.1[depth] == clause[depth]));
            branches.push((alike, depth + 1));
            if others.is_empty() {
                self.charge(heaviest, clause[..depth].iter().copied().chain([!clause[depth]]))?;
            } else {
                branches.push((others, depth + 1));
            }
        }
        Some(())
    }

    fn charge(&mut self, weight: u64, clause: impl Iterator<Item = Lit>) -> Option<()> {
        self.formula.weight_sum.checked_add(weight)?;
        if weight > 0 {
            self.formula.push_soft(weight, clause);
        }
        (self.formula.soft.literals().len() <= MOST_LITERALS).then_some(())
    }
}
