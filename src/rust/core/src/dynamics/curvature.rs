//! The Hessian of a graph in its random effects, and what its inverse says about each function.
//!
//! Only functions curve, so `H = Σ w · ∇a ∇bᵀ` over *pairs* of their inputs. Both passes here take
//! one effect's column at a time, which needs no map from pairs to slots and runs in parallel.

use super::graph::{Graph, Rule};
use super::jacobian::Jacobians;
use super::node::Node;
use super::passes::State;
use crate::laplace::Curvature;
use crate::linalg::{Factor, LowRank, Pattern, SparseVector, Symmetric};
use crate::observation::Pair;
use crate::Result;
use faer::Mat;
use rayon::prelude::*;
use std::collections::BTreeMap;

/// Curvature lent to the sparse part for each unanchored effect, and taken back in the low-rank
/// part. Any positive amount gives the same Hessian.
const ANCHOR: f64 = 100.0;
/// A function's pairs are those of its inputs with these numbers.
const INPUT_PAIRS: [[usize; 2]; 3] = [[0, 0], [0, 1], [1, 1]];

/// An entry of one node's gradient, met by the whole gradient of the other node of a pair.
struct Meeting {
    slope: u32,
    other: Node,
    pair: u32,
}

pub(super) struct Curvatures {
    pub jacobians: Jacobians,
    pub pattern: Pattern,
    /// Each pair's nodes, and whether it is wide.
    pairs: Vec<([Node; 2], bool)>,
    function_pairs: Vec<[Option<usize>; 3]>,
    /// The nodes whose gradients are the low-rank part's columns, in increasing order.
    wide: Vec<Node>,
    /// For each effect.
    meetings: Vec<Vec<Meeting>>,
    /// For each effect, its neighbours in increasing order with their slots.
    columns: Vec<Vec<(u32, u32)>>,
}

/// Each order of a pair's nodes, once.
fn orders([a, b]: [Node; 2]) -> impl Iterator<Item = [Node; 2]> {
    [[a, b], [b, a]]
        .into_iter()
        .take(if a == b { 1 } else { 2 })
}

impl Curvatures {
    pub fn new(graph: &Graph) -> Result<Self> {
        let (mut numbers, mut pairs) = (BTreeMap::new(), Vec::new());
        let mut function_pairs = Vec::new();
        for function in &graph.functions {
            function_pairs.push(INPUT_PAIRS.map(|[i, j]| {
                let [a, b] = [function.inputs[i], function.inputs[j]];
                let is_flat = matches!(function.rule, Rule::Product) && i == j;
                let key = ([a.min(b), a.max(b)], function.is_wide);
                (graph.is_random[a.index()] && graph.is_random[b.index()] && !is_flat).then(|| {
                    *numbers.entry(key).or_insert_with(|| {
                        pairs.push(key);
                        pairs.len() - 1
                    })
                })
            }));
        }
        let jacobians = Jacobians::new(graph, pairs.iter().flat_map(|(nodes, _)| *nodes));
        let wide_pairs = pairs.iter().filter(|(_, is_wide)| *is_wide);
        let mut wide: Vec<Node> = wide_pairs.flat_map(|(nodes, _)| *nodes).collect();
        wide.extend(&graph.unanchored);
        wide.sort_unstable();
        wide.dedup();

        let n = graph.effects.len();
        let mut meetings: Vec<Vec<Meeting>> = (0..n).map(|_| Vec::new()).collect();
        for (pair, &(nodes, _)) in pairs
            .iter()
            .enumerate()
            .filter(|(_, (_, is_wide))| !is_wide)
        {
            for [own, other] in orders(nodes) {
                for slope in jacobians.range(own.index()) {
                    let meeting = Meeting {
                        slope: slope as u32,
                        other,
                        pair: pair as u32,
                    };
                    meetings[jacobians.effects[slope] as usize].push(meeting);
                }
            }
        }
        let around = |seen: &mut Vec<usize>, (effect, meetings): (usize, &Vec<Meeting>)| {
            let reached = meetings
                .iter()
                .flat_map(|meeting| jacobians.of(meeting.other.index()));
            let reached = reached.map(|&other| other as usize).chain([effect]);
            let is_new = |&other: &usize| std::mem::replace(&mut seen[other], effect) != effect;
            let mut near: Vec<usize> = reached.filter(is_new).collect();
            near.sort_unstable();
            near
        };
        let effects = meetings.par_iter().enumerate();
        let neighbours: Vec<Vec<usize>> = effects.map_init(|| vec![n; n], around).collect();
        let pattern = Pattern::from_neighbours(&neighbours)?;
        let with_slots = |(effect, others): (usize, Vec<usize>)| {
            others
                .iter()
                .map(|&other| (other as u32, pattern.slot(effect, other)))
                .collect()
        };
        let columns = neighbours
            .into_par_iter()
            .enumerate()
            .map(with_slots)
            .collect();
        Ok(Self {
            jacobians,
            pattern,
            pairs,
            function_pairs,
            wide,
            meetings,
            columns,
        })
    }

    /// Each pair's `w`. A convex Hessian is Gauss-Newton's: only the losses curve.
    pub fn weights(&self, state: &State, adjoints: &[f64], curvature: Curvature) -> Vec<f64> {
        let mut weights = vec![0.0; self.pairs.len()];
        for ((function, local), pairs) in state
            .graph
            .functions
            .iter()
            .zip(&state.locals)
            .zip(&self.function_pairs)
        {
            let hessian = match (curvature, function.rule) {
                (Curvature::Exact, _) => local.hessian(),
                _ if !function.is_loss => continue,
                // The products of a normal density are convex together, though not singly.
                (_, Rule::Product) => local.hessian(),
                _ => local.hessian().convex(),
            };
            for (pair, [i, j]) in pairs.iter().zip(INPUT_PAIRS) {
                let twice = i != j && function.inputs[i] == function.inputs[j];
                let weight = adjoints[function.node.index()] * hessian.0[i][j];
                pair.iter()
                    .for_each(|&pair| weights[pair] += if twice { 2.0 * weight } else { weight });
            }
        }
        weights
    }

    fn wide_column(&self, node: Node) -> usize {
        self.wide.partition_point(|&other| other < node)
    }

    fn wide_pairs(&self) -> impl Iterator<Item = (usize, [Node; 2])> + '_ {
        let wide = self
            .pairs
            .iter()
            .enumerate()
            .filter(|(_, (_, is_wide))| *is_wide);
        wide.flat_map(|(pair, (nodes, _))| orders(*nodes).map(move |nodes| (pair, nodes)))
    }

    pub fn hessian(&self, graph: &Graph, slopes: &[f64], weights: &[f64]) -> Symmetric {
        let (jacobians, n) = (&self.jacobians, self.columns.len());
        let lower = |effect: usize| {
            let column = &self.columns[effect];
            &column[column.partition_point(|&(other, _)| (other as usize) < effect)..]
        };
        let column = |sums: &mut Vec<f64>, effect: usize| {
            for Meeting { slope, other, pair } in &self.meetings[effect] {
                let weight = weights[*pair as usize] * slopes[*slope as usize];
                let entries = jacobians
                    .of(other.index())
                    .iter()
                    .zip(&slopes[jacobians.range(other.index())]);
                for (&row, slope) in entries.rev().take_while(|(&row, _)| row as usize >= effect) {
                    sums[row as usize] += weight * slope;
                }
            }
            lower(effect)
                .iter()
                .map(|&(row, _)| std::mem::take(&mut sums[row as usize]))
                .collect()
        };
        let found: Vec<Vec<f64>> = (0..n)
            .into_par_iter()
            .map_init(|| vec![0.0; n], column)
            .collect();
        let mut values = vec![0.0; self.pattern.n_slots()];
        for (effect, sums) in found.iter().enumerate() {
            lower(effect)
                .iter()
                .zip(sums)
                .for_each(|(&(_, slot), &sum)| values[slot as usize] = sum);
        }

        let mut wide_weights = Mat::zeros(self.wide.len(), self.wide.len());
        for (pair, [a, b]) in self.wide_pairs() {
            wide_weights[(self.wide_column(a), self.wide_column(b))] += weights[pair];
        }
        for &node in &graph.unanchored {
            let (effect, column) = (
                jacobians.of(node.index())[0] as usize,
                self.wide_column(node),
            );
            values[self.pattern.slot(effect, effect) as usize] += ANCHOR;
            wide_weights[(column, column)] -= ANCHOR;
        }
        let gradient = |node: &Node| {
            SparseVector(
                jacobians
                    .range(node.index())
                    .map(|k| (jacobians.effects[k], slopes[k]))
                    .collect(),
            )
        };
        let columns = self.wide.iter().map(gradient).collect();
        Symmetric {
            values,
            low_rank: Some(LowRank {
                columns,
                weights: wide_weights,
            }),
        }
    }

    /// The covariance of each function's inputs, and the derivative of `½ tr(Σ H)` in `slopes`.
    pub fn spread(
        &self,
        slopes: &[f64],
        weights: &[f64],
        covariance: &[f64],
        factor: &Factor,
    ) -> (Vec<Pair>, Vec<f64>) {
        let (jacobians, n) = (&self.jacobians, self.columns.len());
        // The covariance of the effect with the other node of each of its meetings.
        let column = |row: &mut Vec<f64>, effect: usize| {
            self.columns[effect]
                .iter()
                .for_each(|&(other, slot)| row[other as usize] = covariance[slot as usize]);
            let with = |meeting: &Meeting| {
                let other = meeting.other.index();
                let entries = jacobians
                    .of(other)
                    .iter()
                    .zip(&slopes[jacobians.range(other)]);
                entries
                    .map(|(&effect, slope)| row[effect as usize] * slope)
                    .sum()
            };
            self.meetings[effect].iter().map(with).collect()
        };
        let found: Vec<Vec<f64>> = (0..n)
            .into_par_iter()
            .map_init(|| vec![0.0; n], column)
            .collect();

        let (mut of_pair, mut by_slopes) = (vec![0.0; self.pairs.len()], vec![0.0; slopes.len()]);
        let mut add = |pair: usize, slope: usize, covariance: f64| {
            by_slopes[slope] += weights[pair] * covariance;
            of_pair[pair] += slopes[slope] * covariance;
        };
        for (meeting, &covariance) in self.meetings.iter().flatten().zip(found.iter().flatten()) {
            add(meeting.pair as usize, meeting.slope as usize, covariance);
        }
        let solved = factor.solved_columns();
        for (pair, [own, other]) in self.wide_pairs() {
            let other = self.wide_column(other);
            for slope in jacobians.range(own.index()) {
                add(
                    pair,
                    slope,
                    solved[(other, jacobians.effects[slope] as usize)],
                );
            }
        }
        let of_function = |pairs: &[Option<usize>; 3]| {
            let [first, cross, second] = pairs.map(|pair| {
                pair.map_or(0.0, |p| of_pair[p] / orders(self.pairs[p].0).count() as f64)
            });
            Pair::new(first, cross, second)
        };
        (
            self.function_pairs.iter().map(of_function).collect(),
            by_slopes,
        )
    }
}
