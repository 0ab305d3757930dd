//! The least and the greatest cost on the way from each state to the end.

use super::layers::{Arc, Diagram};
use crate::base::numbers::Ceiling;

/// It is empty for a state that leads to no model.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Span {
    pub least: u64,
    pub most: u64,
}

impl Span {
    const EMPTY: Self = Self { least: u64::MAX, most: 0 };

    pub fn is_empty(self) -> bool {
        self.least > self.most
    }

    pub fn len(self) -> u64 {
        if self.is_empty() { 0 } else { (self.most - self.least).saturating_add(1) }
    }

    /// Seen from before an arc.
    fn behind(self, arc: &Arc) -> Self {
        if self.is_empty() { self } else { Self { least: self.least + arc.cost, most: self.most + arc.cost } }
    }
}

impl Diagram {
    /// For each layer, and for the end. No span reaches further than a model within the ceiling can.
    pub(super) fn spans(&self, ceiling: Ceiling) -> Vec<Vec<Span>> {
        let mut spans =
            vec![vec![self.constant.map_or(Span::EMPTY, |cost| Span { least: cost, most: cost })]];
        for layer in self.layers.iter().rev() {
            let below = &spans[spans.len() - 1];
            let span = |state: usize| {
                let all = layer.arcs_of(state).iter().map(|arc| below[arc.child as usize].behind(arc));
                all.fold(Span::EMPTY, |a, b| {
                    if b.is_empty() {
                        a
                    } else {
                        Span { least: a.least.min(b.least), most: a.most.max(b.most) }
                    }
                })
            };
            spans.push((0..layer.states()).map(span).collect());
        }
        spans.reverse();
        // What is left of the ceiling on the cheapest way to each state.
        let mut rooms = vec![Some(ceiling.highest())];
        for rank in (0..spans.len()).filter(|_| !ceiling.is_open()) {
            for (span, room) in spans[rank].iter_mut().zip(&rooms) {
                *span = room.map_or(Span::EMPTY, |room| Span { most: span.most.min(room), ..*span });
            }
            let Some(layer) = self.layers.get(rank) else { break };
            let mut next = vec![None; spans[rank + 1].len()];
            for (state, room) in rooms.iter().enumerate().filter_map(|(state, room)| Some((state, (*room)?)))
            {
                for arc in layer.arcs_of(state) {
                    next[arc.child as usize] = next[arc.child as usize].max(room.checked_sub(arc.cost));
                }
            }
            rooms = next;
        }
        spans
    }

    /// The values of a cheapest model and of a dearest one, each with its cost.
    pub fn extremes(&self) -> Option<[(Vec<usize>, u64); 2]> {
        let spans = self.constant.map(|_| self.spans(Ceiling::OPEN))?;
        Some([|span: Span| span.least, |span: Span| span.most].map(|end| {
            let (mut values, mut state) = (vec![0; self.layers.len()], 0);
            for (layer, pair) in self.layers.iter().zip(spans.windows(2)) {
                let attains = |arc: &&Arc| {
                    let span = pair[1][arc.child as usize].behind(arc);
                    !span.is_empty() && end(span) == end(pair[0][state])
                };
                let arc = layer.arcs_of(state).iter().find(attains).expect("a span's end is attained");
                (values[layer.variable], state) = (arc.value as usize, arc.child as usize);
            }
            (values, end(spans[0][0]))
        }))
    }
}
