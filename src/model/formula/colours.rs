//! Colour refinement: hashes that tell literals apart by their surroundings, whatever their names.

use rustc_hash::FxHashSet;

use super::Formula;

/// A colour for each literal.
pub(crate) type Colours = Vec<u64>;

pub(crate) fn mixed(value: u64) -> u64 {
    let product = u128::from(value ^ 0x243f_6a88_85a3_08d3) * 0x9e37_79b9_7f4a_7c15;
    product as u64 ^ (product >> 64) as u64
}

impl Formula {
    /// Refines until no colour splits, or `steps` passes `most_steps`. One literal may first get a colour of its own.
    pub(crate) fn refined(
        &self,
        mut colours: Colours,
        singled_out: Option<usize>,
        steps: &mut u64,
        most_steps: u64,
    ) -> Colours {
        singled_out.into_iter().for_each(|lit| colours[lit] = mixed(!colours[lit]));
        let mut distinct = 0;
        loop {
            let mut next: Colours = (0..colours.len())
                .map(|lit| mixed(colours[lit].wrapping_add(mixed(colours[lit ^ 1]))))
                .collect();
            for (weight, clause) in self.clauses() {
                let own = mixed(
                    clause
                        .iter()
                        .fold(mixed(weight.unwrap_or(0)), |sum, lit| sum.wrapping_add(colours[lit.index()])),
                );
                clause.iter().for_each(|lit| next[lit.index()] = next[lit.index()].wrapping_add(own));
            }
            colours = next.into_iter().map(mixed).collect();
            *steps += (self.size() + 4 * colours.len()) as u64;
            let now = colours.iter().collect::<FxHashSet<_>>().len();
            if std::mem::replace(&mut distinct, now) >= now || *steps > most_steps {
                return colours;
            }
        }
    }
}
