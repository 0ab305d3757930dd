//! What the analysis of conflicts keeps from one to the next.

use crate::model::formula::Lit;

const ACTIVITY_GROWTH: f64 = 1.0 / 0.94;
const GREATEST_ACTIVITY: f64 = 1e100;

#[derive(Clone)]
pub(super) struct Learning {
    pub activity: Vec<f64>,
    pub increment: f64,
    /// In how many conflicts each variable took part, since its caller last let that fade.
    pub involvement: Vec<f32>,
    pub marks: Vec<Mark>,
    pub marked: Vec<usize>,
    /// The variables of the last conflict.
    pub bumped: Vec<usize>,
    pub clause: Vec<Lit>,
    pub stored: usize,
    pub capacity: usize,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Mark {
    Unseen,
    /// In the clause, or implied by its literals.
    Covered,
    Needed,
}

impl Learning {
    pub fn new(variables: usize, capacity: usize) -> Self {
        Self {
            activity: vec![0.0; variables],
            increment: 1.0,
            involvement: vec![0.0; variables],
            marks: vec![Mark::Unseen; variables],
            marked: Vec::new(),
            bumped: Vec::new(),
            clause: Vec::new(),
            stored: 0,
            capacity,
        }
    }

    pub fn mark(&mut self, variable: usize, mark: Mark) {
        self.marks[variable] = mark;
        self.marked.push(variable);
    }

    /// Returns whether the activities had to be scaled down.
    pub fn age(&mut self) -> bool {
        self.increment *= ACTIVITY_GROWTH;
        let is_large = self.increment > GREATEST_ACTIVITY;
        if is_large {
            self.activity.iter_mut().for_each(|activity| *activity /= GREATEST_ACTIVITY);
            self.increment /= GREATEST_ACTIVITY;
        }
        is_large
    }
}
