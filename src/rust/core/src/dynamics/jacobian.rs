//! Each node's gradient in the random effects, on a sparse pattern that is found once.

use super::graph::{Graph, Op};
use super::node::Node;
use crate::observation::{jet::ALL, Derivatives};
use std::ops::Range;

/// Nodes whose gradient no curvature needs have an empty one.
pub(super) struct Jacobians {
    starts: Vec<usize>,
    /// The effects that each node depends on, in increasing order.
    pub effects: Vec<u32>,
    /// For each input of a node, where each of its effects lies among the node's.
    pub maps: Vec<u32>,
    /// Where in `maps` each sum's term, and each function's input, starts.
    pub term_maps: Vec<usize>,
    pub input_maps: Vec<[usize; 2]>,
}

impl Graph {
    fn inputs(&self, node: usize) -> Vec<Node> {
        match self.ops[node] {
            Op::Sum(ref terms) => self.terms[terms.clone()]
                .iter()
                .map(|&(_, input)| input)
                .collect(),
            Op::Function(f) => self.functions[f].inputs[..2].to_vec(),
            _ => Vec::new(),
        }
    }
}

impl Jacobians {
    pub fn new(graph: &Graph, wanted: impl Iterator<Item = Node>) -> Self {
        let mut is_needed = vec![false; graph.ops.len()];
        wanted.for_each(|node| is_needed[node.index()] = true);
        for node in (0..graph.ops.len()).rev() {
            if is_needed[node] {
                graph
                    .inputs(node)
                    .iter()
                    .for_each(|input| is_needed[input.index()] = true);
            }
        }
        let mut this = Self {
            starts: vec![0],
            effects: Vec::new(),
            maps: Vec::new(),
            term_maps: vec![0; graph.terms.len()],
            input_maps: vec![[0; 2]; graph.functions.len()],
        };
        let mut place = vec![0; graph.effects.len()];
        for (node, op) in graph.ops.iter().enumerate() {
            let inputs = if is_needed[node] {
                graph.inputs(node)
            } else {
                Vec::new()
            };
            let mut own: Vec<u32> = inputs
                .iter()
                .flat_map(|input| this.of(input.index()))
                .copied()
                .collect();
            if let Op::Effect(effect) = *op {
                own.push(effect as u32);
            }
            own.sort_unstable();
            own.dedup();
            own.iter()
                .enumerate()
                .for_each(|(k, &effect)| place[effect as usize] = k as u32);
            for (k, input) in inputs.iter().enumerate() {
                match *op {
                    Op::Sum(ref terms) => this.term_maps[terms.start + k] = this.maps.len(),
                    Op::Function(f) => this.input_maps[f][k] = this.maps.len(),
                    _ => {}
                }
                let effects = &this.effects[this.range(input.index())];
                this.maps
                    .extend(effects.iter().map(|&effect| place[effect as usize]));
            }
            this.effects.extend(own);
            this.starts.push(this.effects.len());
        }
        this
    }

    pub fn range(&self, node: usize) -> Range<usize> {
        self.starts[node]..self.starts[node + 1]
    }

    pub fn of(&self, node: usize) -> &[u32] {
        &self.effects[self.range(node)]
    }

    /// The gradients' values, in the order of `effects`.
    pub fn slopes(&self, graph: &Graph, values: &[f64], locals: &[Derivatives<ALL>]) -> Vec<f64> {
        let mut slopes = vec![0.0; self.effects.len()];
        for (node, op) in graph
            .ops
            .iter()
            .enumerate()
            .filter(|(node, _)| !self.of(*node).is_empty())
        {
            let (earlier, own) = slopes.split_at_mut(self.starts[node]);
            let mut add = |weight: f64, input: Node, map: usize| {
                for (slope, &place) in earlier[self.range(input.index())]
                    .iter()
                    .zip(&self.maps[map..])
                {
                    own[place as usize] += weight * slope;
                }
            };
            match *op {
                Op::Sum(ref terms) => terms.clone().for_each(|term| {
                    let (coefficient, input) = graph.terms[term];
                    add(values[coefficient.index()], input, self.term_maps[term]);
                }),
                Op::Function(f) => {
                    for (k, slope) in locals[f].gradient().into_iter().enumerate() {
                        add(slope, graph.functions[f].inputs[k], self.input_maps[f][k]);
                    }
                }
                _ => own[0] = 1.0,
            }
        }
        slopes
    }
}
