//! Chooses the order of elimination and groups the variables into dense supernodes.

use super::space_time::Site;
use crate::{Error, Result};
use faer::dyn_stack::{MemBuffer, MemStack};
use faer::sparse::{linalg::amd, SymbolicSparseColMatRef};
use feral_metis::MetisOptions;
use rayon::prelude::*;

/// Nested dissection wins where fields are linked over years. It is tried from this cost of a
/// factorisation for each entry of the matrix, where trying takes about as long as two of them.
const DISSECTED_FROM: f64 = 3000.0;
/// The cost that it finds varies by a third from seed to seed, so heavier matrices try more of them,
/// unless their variables have sites, which nearly always give a better order.
const MOST_DISSECTIONS: u64 = 6;
/// How unequal its halves may be. The usual 0.2 gives costs up to five times as high.
const IMBALANCE: f64 = 0.05;
/// A part of a graph with this few nodes is left to minimum degree, however heavy they are.
const HEAVY_PART: u32 = 40;

/// Each variable's neighbours, itself included, in compressed columns.
pub(super) struct Graph {
    pub start: Vec<usize>,
    pub neighbours: Vec<usize>,
}

/// Variables that are eliminated together, after those of `children`.
#[derive(Clone, Default)]
pub(super) struct Group {
    pub variables: Vec<usize>,
    pub children: Vec<usize>,
    /// How many later variables the group's columns of the factor reach.
    pub border: usize,
}

impl Graph {
    /// From each variable's neighbours, in increasing order.
    pub fn new(lists: &[Vec<usize>]) -> Self {
        let mut start = vec![0];
        lists
            .iter()
            .for_each(|list| start.push(start[start.len() - 1] + list.len()));
        let neighbours = lists.concat();
        Self { start, neighbours }
    }

    pub fn len(&self) -> usize {
        self.start.len() - 1
    }

    pub fn around(&self, variable: usize) -> &[usize] {
        &self.neighbours[self.start[variable]..self.start[variable + 1]]
    }

    fn minimum_degree_order(&self) -> Result<Vec<usize>> {
        let n = self.len();
        let (mut order, mut position) = (vec![0; n], vec![0; n]);
        let matrix =
            SymbolicSparseColMatRef::new_checked(n, n, &self.start, None, &self.neighbours);
        let mut memory = MemBuffer::new(amd::order_scratch::<usize>(n, self.neighbours.len()));
        let stack = MemStack::new(&mut memory);
        amd::order(
            &mut order,
            &mut position,
            matrix,
            amd::Control::default(),
            stack,
        )
        .map_err(|_| Error::Input("The model is too large to factorise.".into()))?;
        Ok(order)
    }

    /// The elimination tree, with one group for each variable and a last, empty one as its root.
    pub fn elimination_tree(&self, order: &[usize]) -> Vec<Group> {
        let n = self.len();
        let position = inverse_permutation(order);
        let mut groups = vec![Group::default(); n + 1];
        let (mut parent, mut seen) = (vec![n; n], vec![n; n]);
        for (row, &variable) in order.iter().enumerate() {
            groups[row].variables.push(variable);
            seen[row] = row;
            for &neighbour in self.around(variable) {
                let mut column = position[neighbour];
                while column < row && seen[column] != row {
                    seen[column] = row;
                    groups[column].border += 1;
                    parent[column] = parent[column].min(row);
                    column = parent[column];
                }
            }
        }
        for (column, &parent) in parent.iter().enumerate() {
            groups[parent].children.push(column);
        }
        groups
    }

    fn dissection_order(&self, seed: u64) -> Option<Vec<usize>> {
        self.dissect(MetisOptions {
            seed,
            max_imbalance: IMBALANCE,
            ..Default::default()
        })
    }

    /// For a graph whose every node stands for many variables, so that small parts still matter.
    pub fn heavy_dissection_order(&self, seed: u64) -> Option<Vec<usize>> {
        self.dissect(MetisOptions {
            seed,
            nd_to_amd_switch: HEAVY_PART,
            ..Default::default()
        })
    }

    fn dissect(&self, options: MetisOptions) -> Option<Vec<usize>> {
        let narrow = |values: &[usize]| -> Option<Vec<i32>> {
            values.iter().map(|&value| value.try_into().ok()).collect()
        };
        let (start, neighbours) = (narrow(&self.start)?, narrow(&self.neighbours)?);
        let pattern = feral_metis::CscPattern::new(self.len(), &start, &neighbours)?;
        let (order, ..) = feral_metis::metis_order_full(&pattern, &options).ok()?;
        Some(
            order
                .into_iter()
                .map(|variable| variable as usize)
                .collect(),
        )
    }

    /// The supernodes of one order of elimination, and the cost of factorising with them.
    fn grouped(&self, order: &[usize]) -> (Vec<Group>, f64) {
        let mut groups = self.elimination_tree(order);
        for parent in 0..self.len() {
            absorb_children(&mut groups, parent);
        }
        let groups = in_postorder(groups);
        let cost = groups.iter().map(Group::cost).sum();
        (groups, cost)
    }

    /// Supernodes with every subtree contiguous, children first. The last is an empty root.
    pub fn supernodes(&self, sites: &[Option<Site>]) -> Result<Vec<Group>> {
        let first = self.grouped(&self.minimum_degree_order()?);
        let worth = (first.1 - 1e8) / (DISSECTED_FROM * self.neighbours.len() as f64);
        let most = if sites.is_empty() {
            MOST_DISSECTIONS
        } else {
            1
        };
        let tries = match worth > 1.0 {
            true => (worth.sqrt() as u64).min(most),
            false => 0,
        };
        let by_sites = || Some(self.grouped(&self.space_time_order(sites, worth)?));
        let dissect = |seed| Some(self.grouped(&self.dissection_order(seed)?));
        let dissections = || (1..=tries).into_par_iter().filter_map(dissect).collect();
        let (by_sites, others): (_, Vec<_>) = rayon::join(by_sites, dissections);
        let cheaper = |a: (_, f64), b: (_, f64)| if b.1 < a.1 { b } else { a };
        Ok(others.into_iter().chain(by_sites).fold(first, cheaper).0)
    }
}

impl Group {
    fn cost(&self) -> f64 {
        front_cost(self.variables.len(), self.border)
    }
}

/// The arithmetic of one front.
pub(super) fn front_operations(width: usize, border: usize) -> f64 {
    let (k, r) = (width as f64, border as f64);
    k * k * k / 3.0 + k * k * r + k * r * r
}

/// Time for one front, in floating-point operations: arithmetic, then moving its update and its
/// panel through memory, then the fixed price of calling the dense kernels.
pub(super) fn front_cost(width: usize, border: usize) -> f64 {
    let (k, r) = (width as f64, border as f64);
    front_operations(width, border) + 16.0 * r * r + 40.0 * k * (k + r) + 20_000.0
}

/// Merges a child into its parent wherever the zeros that this adds cost less than they save.
fn absorb_children(groups: &mut [Group], parent: usize) {
    let mut children = std::mem::take(&mut groups[parent].children);
    children.sort_by_key(|&child| std::cmp::Reverse(groups[child].border));
    for child in children {
        let width = groups[child].variables.len() + groups[parent].variables.len();
        if front_cost(width, groups[parent].border) > groups[child].cost() + groups[parent].cost() {
            groups[parent].children.push(child);
            continue;
        }
        let mut merged = std::mem::take(&mut groups[child]);
        merged.variables.append(&mut groups[parent].variables);
        merged.children.append(&mut groups[parent].children);
        merged.border = groups[parent].border;
        groups[parent] = merged;
    }
}

fn in_postorder(mut groups: Vec<Group>) -> Vec<Group> {
    let (mut visited, mut pending) = (Vec::new(), vec![groups.len() - 1]);
    while let Some(group) = pending.pop() {
        visited.push(group);
        pending.extend(&groups[group].children);
    }
    let mut number = vec![0; groups.len()];
    let renumber = |(index, &old): (usize, &usize)| {
        number[old] = index;
        let mut group = std::mem::take(&mut groups[old]);
        group
            .children
            .iter_mut()
            .for_each(|child| *child = number[*child]);
        group
    };
    visited.iter().rev().enumerate().map(renumber).collect()
}

pub(super) fn inverse_permutation(order: &[usize]) -> Vec<usize> {
    let mut position = vec![0; order.len()];
    for (index, &variable) in order.iter().enumerate() {
        position[variable] = index;
    }
    position
}
